"""Shards, MPI ranks and a lone process all make the same file."""

import json
import os
import pathlib
import re
import shutil
import signal

import pytest
from batch_runs import (
    SLOW_DECAY,
    assert_same_file,
    content_of,
    require_tool,
    started,
    sweep_job,
    wait_until,
)

# A network of its own, so that Open MPI listens on nothing but loopback.
LOOPBACK = [
    "unshare",
    "--map-root-user",
    "--net",
    "sh",
    "-c",
    'ip link set lo up && exec "$@"',
    "-",
]
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "HWLOC_COMPONENTS": "-opencl,-gl",
    "ASAN_OPTIONS": "detect_leaks=0",  # Open MPI frees little of what it takes
}


def make_shards(episweep, count, *options, name="part"):
    names = [f"{name}-{index}.h5" for index in range(count)]
    for index, file in enumerate(names):
        episweep.run("sweep", "job.toml", "--shard", f"{index}/{count}", "-o", file, *options)
    return names


@pytest.mark.parametrize(
    "table",
    [
        'design = "lhs"\npoints = 1000',
        "points = 1000\nkeep = 20",
        "points = { k = 40, dose = 25 }\nkeep = { below = 1 }\ncompress = true",
        "points = 2",
    ],
    ids=["all", "best", "below and compressed", "an empty shard"],
)
def test_shards_in_any_order_merge_into_the_bytes_of_one_run(episweep, table):
    episweep.run("sweep", sweep_job(episweep, table), "-o", "whole.h5")
    first, second, third = make_shards(episweep, 3)
    episweep.run("merge", third, first, second, "-o", "merged.h5")
    assert_same_file(episweep, "merged.h5")


def test_merge_names_every_shard_that_is_missing_repeated_or_foreign(episweep):
    sweep_job(episweep, "points = 100")
    for shard, name, seed in ("0/6", "a", 0), ("2/6", "b", 0), ("1/6", "c", 1):
        episweep.run("sweep", "job.toml", f"--set=sweep.seed={seed}", "--shard", shard, "-o", name)
    shutil.copy(episweep.folder / "b", episweep.folder / "copy")
    message = episweep.refusal("merge", "a", "b", "c", "copy", "job.toml", "-o", "merged.h5")
    for words in [
        "shards 1,3-5 of 6 are missing",
        "shard 2/6 is repeated, in 'b', 'copy'",
        "'c' came from another job",
        "sweep.seed: was 0, is 1",
        "'job.toml': it is not an HDF5 file",
    ]:
        assert words in message
    assert not list(episweep.folder.glob("merged*"))


def test_a_slurm_array_gives_the_shard(episweep):
    command = ["sweep", sweep_job(episweep, "points = 10"), "--shard", "slurm"]

    def task(*numbers):
        keys = [f"SLURM_ARRAY_TASK_{key}" for key in ("ID", "MIN", "MAX", "COUNT")]
        return dict(zip(keys, map(str, numbers), strict=True))

    assert episweep.json(*command, env=task(4, 1, 4, 4))["shard"] == "3/4"
    assert "whole array" in episweep.run(*command, env=task(5, 5, 6, 2), status=2).stderr
    assert "sbatch --array" in episweep.refusal(*command)
    assert "count from 0" in episweep.refusal(*command[:-1], "4/4")


@pytest.fixture
def mpirun(episweep):
    require_tool(*LOOPBACK, "true")
    if shutil.which("mpirun") is None or b"libmpi.so" not in episweep.program.read_bytes():
        pytest.skip("this build or this machine has no Open MPI")

    def start(ranks, *arguments):
        launcher = [*LOOPBACK, "mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]
        command = ["sweep", "job.toml", "--threads", 1, *arguments]
        return started(episweep, *command, launcher=launcher, env=MPI_ENVIRONMENT)

    return start


def summary_of(run):
    printed, complaints = run.communicate()
    assert run.returncode == 0, complaints
    return json.loads(printed)


def test_two_ranks_share_the_work_and_make_the_bytes_of_one(episweep, mpirun):
    episweep.run("sweep", sweep_job(episweep, "points = 20000", SLOW_DECAY), "-o", "whole.h5")
    with mpirun(2, "-o", "ranks.h5", "--json") as run:
        shares = summary_of(run)["points_by_rank"]
    assert sum(shares) == 20000
    assert min(shares) > 0
    assert_same_file(episweep, "ranks.h5")


def test_a_run_that_lost_a_rank_resumes_with_another_number_of_ranks(episweep, mpirun):
    episweep.run("sweep", sweep_job(episweep, "points = 20000", SLOW_DECAY), "-o", "whole.h5")
    work = episweep.folder / "cut.h5.partial"
    with mpirun(2, "-o", "cut.h5", "--resume", "--checkpoint", 0.002) as run:
        wait_until((work / "checkpoint").exists, run)
        leader = re.search(rb"process (\d+)", content_of(work / "lock"))[1].decode()
        ranks = pathlib.Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
        (follower,) = set(ranks) - {leader}
        os.kill(int(follower), signal.SIGKILL)
        assert run.wait() != 0
    with mpirun(3, "-o", "cut.h5", "--resume", "--json") as run:
        assert summary_of(run)["resumed"] > 0
    assert_same_file(episweep, "cut.h5")


def test_a_mistake_that_all_ranks_meet_is_reported_once(episweep, mpirun):
    sweep_job(episweep, "points = { doze = 3 }")
    with mpirun(2) as run:
        assert run.stderr.read().count("did you mean 'dose'") == 1
        assert run.wait() == 2
