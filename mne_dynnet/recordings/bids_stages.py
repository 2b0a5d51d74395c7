"""Choose one among the stages of processing that a BIDS derivative holds."""

from collections.abc import Iterable
from pathlib import Path

from .._runtime.logging import logger
from . import bids

_STAGES = ("proc", "desc")


def keep_last_stage(paths: list[Path], wanted: dict[str, str]) -> list[Path]:
    """Keep one version of each run: cleaned rather than not, then epoched.

    Files without the ``wanted`` entities are left for the selection to drop.
    """
    staged = [
        path
        for path in paths
        if bids.root_of(path) and wanted.items() <= bids.entities(path).items()
    ]
    # MNE-BIDS-Pipeline fits its ICA to these epochs, which pool all tasks uncleaned.
    usable = [path for path in staged if bids.entities(path).get("proc") != "icafit"]
    if "task" not in wanted:
        usable = _drop_side_tasks(usable)
    kept = [
        file
        for recording in _group(usable, "run")
        for versions in _group(_keep_one_form(recording))
        for file in _keep_one_version(versions)
    ]
    if passed := set(staged) - set(kept):
        if not kept:
            raise ValueError(
                f"{staged[0].name} holds the uncleaned epochs to which an ICA was "
                "fitted, and there is no later stage; finish the preprocessing."
            )
        logger.info(
            f"Took files like {kept[0].name}, and passed over {len(passed)} of other "
            f"stages or tasks, like {min(passed).name}"
        )
    return [path for path in paths if path not in passed]


def _drop_side_tasks(paths: list[Path]) -> list[Path]:
    """Drop the tasks that were never epoched, such as rest for a noise covariance."""
    tasks = {_task(path) for path in paths if bids.suffix(path) != "raw"}
    return [path for path in paths if _task(path) in tasks] if tasks else paths


def _keep_one_form(files: list[Path]) -> list[Path]:
    """Keep the epochs or the continuous runs, since both hold the same samples."""
    best = max(files, key=lambda file: (_is_clean(file), bids.suffix(file) == "epo"))
    is_epoched = bids.suffix(best) == "epo"

    def is_rival(file: Path) -> bool:
        # Versions of a single numbered run are compared run by run.
        own_runs = all("run" in bids.entities(one) for one in (file, best))
        return (bids.suffix(file) == "epo") != is_epoched and not own_runs

    return [file for file in files if not is_rival(file)]


def _keep_one_version(files: list[Path]) -> list[Path]:
    """Return the last stage of a run, in as many parts as it is split into."""
    clean = list(filter(_is_clean, files))
    epoched = [file for file in clean or files if bids.suffix(file) == "epo"]
    last = epoched or clean or files
    parts = [bids.entities(file).get("split") for file in last]
    if len(last) > 1 and (None in parts or len(set(parts)) < len(parts)):
        raise ValueError(
            f"{last[0].name} and {last[-1].name} are versions of one recording; name "
            "the files to take, for example by a pattern."
        )
    return last


def _group(paths: list[Path], *ignored: str) -> Iterable[list[Path]]:
    """Group the files that differ only in stage, part and the ``ignored`` entities."""
    groups: dict[object, list[Path]] = {}
    for path in paths:
        entities = bids.entities(path).items()
        own = [one for one in entities if one[0] not in (*_STAGES, "split", *ignored)]
        groups.setdefault((path.parent, *own), []).append(path)
    return groups.values()


def _is_clean(path: Path) -> bool:
    return any(bids.entities(path).get(key, "").startswith("clean") for key in _STAGES)


def _task(path: Path) -> str | None:
    return bids.entities(path).get("task")
