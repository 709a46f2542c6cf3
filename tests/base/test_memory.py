import os

import pytest

import biasopt
from biasopt._base import memory
from biasopt._base.cgroups import room_in_cgroups

V1 = (
    "4:cpu,memory:/slurm/job_7/step_0\n0::/",
    "cgroup cgroup rw,cpu,memory",
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file", 2**63 - 4096),
)
V2 = (
    "0::/slurm/job_7/step_0",
    "cgroup2 cgroup2 rw",
    ("memory.max", "memory.current", "inactive_file", "max"),
)


@pytest.mark.parametrize("root", ["/", "/slurm"], ids=["host", "container"])
@pytest.mark.parametrize(("groups", "system", "names"), [V1, V2], ids=["v1", "v2"])
def test_a_limit_on_a_group_above_the_process_is_seen(tmp_path, groups, system, names, root):
    limit, usage, cache, unlimited = names
    job = tmp_path / "c groups" / os.path.relpath("/slurm/job_7", root)
    (job / "step_0").mkdir(parents=True)
    for folder, most in ((job, 1000), (job / "step_0", unlimited)):
        (folder / limit).write_text(f"{most}\n")
        (folder / usage).write_text("700\n")
        (folder / "memory.stat").write_text(f"anon 500\n{cache} 200\n")
    (tmp_path / "cgroup").write_text(groups + "\n")
    (tmp_path / "mountinfo").write_text(
        f"1 0 0:1 / / rw - ext4 /dev/a rw\n2 1 0:2 {root} {tmp_path}/c\\040groups rw - {system}\n"
    )
    assert min(room_in_cgroups(tmp_path)) == 500


def test_a_system_without_control_groups_has_no_limit(tmp_path):
    assert room_in_cgroups(tmp_path) == []


@pytest.mark.slow
def test_no_more_jobs_work_than_fit_in_memory(florentine, monkeypatch):
    class Signs:
        def run(self, search):
            search.evaluate(search.initial())
            raise RuntimeError(os.getpid())

    def workers(room):
        monkeypatch.setattr(memory, "room_in_cgroups", lambda: [room])
        return set(biasopt.compare({"f": florentine}, [Signs()], runs=2, jobs=2).failed[0].errors)

    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    assert len(workers(10**9)) == 2
    with pytest.warns(biasopt.BiasoptWarning, match="1 of the 2 jobs"):
        assert len(workers(30_000)) == 1
