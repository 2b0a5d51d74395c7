import pytest

from mne_dynnet import limits
from mne_dynnet._runtime import memory


def test_what_users_bring_is_within_the_limits_and_more_is_refused():
    limits.check_recording_size(306, 10_000)
    with pytest.raises(ValueError, match=r"5000 channels exceed.*picks"):
        limits.check_recording_size(5000)
    with pytest.raises(ValueError, match=r"1000000 samples exceed.*crop.*seconds"):
        limits.check_recording_size(64, 10**6)


def test_a_raised_limit_still_ends_at_the_available_memory(monkeypatch):
    with pytest.raises(ValueError, match=r"4\.9 GB, more than the limit.*use decim"):
        limits.check_result_size(49 * 10**8, "use decim")
    monkeypatch.setattr(limits, "MAX_RESULT_BYTES", 10**18)
    with pytest.raises(ValueError, match="available memory"):
        limits.check_result_size(10**17, "use decim")


@pytest.mark.parametrize(
    ("membership", "folder", "files"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current", "")),
        ("0::/", "", ("memory.max", "memory.current", "")),
        (
            "3:cpu:/\n4:memory:/docker/abc",
            "memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
        ),
    ],
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, membership, folder, files):
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "job/step/memory.max").write_text("max\n")
    (group := tmp_path / folder).mkdir(exist_ok=True)
    (group / files[0]).write_text("200000000\n")
    (group / files[1]).write_text("180000000\n")
    (group / "memory.stat").write_text(f"anon 1\n{files[2]}inactive_file 80000000\n")
    (tmp_path / "cgroup").write_text(membership)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_MEMBERSHIPS", tmp_path / "cgroup")
    limits.check_result_size(10**8, "use decim")
    with pytest.raises(ValueError, match=r"the 0\.1 GB of available memory"):
        limits.check_result_size(10**8 + 1, "use decim")


@pytest.mark.parametrize(
    "job", [{"MEM_PER_NODE": "40"}, {"MEM_PER_CPU": "10", "CPUS_ON_NODE": "4"}]
)
def test_a_slurm_jobs_request_counts(monkeypatch, job):
    limits.check_result_size(5 * 10**7, "use decim")
    for name, value in job.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    with pytest.raises(ValueError, match="available memory"):
        limits.check_result_size(5 * 10**7, "use decim")
