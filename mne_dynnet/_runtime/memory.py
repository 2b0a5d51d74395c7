"""The memory that this process may still take."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

_MEMBERSHIPS = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")
# Limit, usage and prefix of the statistics, in versions 2 and 1 of control groups.
_FILES = {
    "": ("memory.max", "memory.current", ""),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


def available_memory() -> int:
    """Return the free bytes of the machine, or fewer in a container or batch job."""
    free = psutil.virtual_memory().available
    return max(0, min([free, *_left_in_cgroups(), *_left_in_slurm_job()]))


def _left_in_cgroups() -> Iterator[int]:
    """Yield what is left in this process's control group, and in each above it."""
    try:
        memberships = _MEMBERSHIPS.read_text().splitlines()
    except OSError:
        return
    for line in memberships:
        _, controllers, path = line.split(":", 2)
        for controller in _FILES.keys() & controllers.split(","):
            limit, usage, prefix = _FILES[controller]
            own = PurePosixPath(path.lstrip("/"))
            for group in (own, *own.parents):
                folder = _CGROUPS / controller / group
                # A group without a limit has no such file, or "max" in it.
                with suppress(OSError, ValueError):
                    most = int((folder / limit).read_text())
                    yield most - _in_use(folder, usage, prefix)


def _in_use(folder: Path, usage: str, prefix: str) -> int:
    """Return a group's usage without the cache of files, which is given up at need."""
    used = 0
    with suppress(OSError, ValueError):
        used = int((folder / usage).read_text())
        for line in (folder / "memory.stat").read_text().splitlines():
            name, _, size = line.partition(" ")
            if name in (f"{prefix}active_file", f"{prefix}inactive_file"):
                used -= int(size)
    return used


def _left_in_slurm_job() -> Iterator[int]:
    """Yield what is left of the job's request, for clusters that poll its use."""

    def number(name: str) -> int:
        text = os.environ.get(f"SLURM_{name}", "")
        return int(text) if text.isdecimal() else 0

    per_cores = number("MEM_PER_CPU") * number("CPUS_ON_NODE")
    if megabytes := number("MEM_PER_NODE") or per_cores:
        yield megabytes * 2**20 - psutil.Process().memory_info().rss
