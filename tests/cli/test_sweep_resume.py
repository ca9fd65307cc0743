"""A sweep loses nothing to a kill, a full disk or another run, and ends with the same bytes."""

import itertools
import os
import random
import signal
import time

import pytest
from batch_runs import (
    DECAY,
    SLOW_DECAY,
    assert_same_file,
    content_of,
    require_tool,
    started,
    sweep_job,
    wait_until,
)

RESUME = ["sweep", "job.toml", "-o", "cut.h5", "--resume"]
# Each way of storing rows has its own path to the disk.
STORAGE = ["", "keep = 500", "keep = { below = 2 }\ncompress = true"]
STORAGE_IDS = ["all", "best", "below and compressed"]


def unbroken_run(episweep, table, model=DECAY):
    return episweep.json("sweep", sweep_job(episweep, table, model), "-o", "whole.h5")


def work_file(episweep, name):
    return episweep.folder / "cut.h5.partial" / name


def signal_after_a_checkpoint(episweep, number, delay=0.0):
    """Gives the exit status."""
    checkpoint = work_file(episweep, "checkpoint")
    before = content_of(checkpoint)
    with started(episweep, *RESUME, "--checkpoint", 0.002, "--threads", 2) as run:
        while run.poll() is None and content_of(checkpoint) == before:
            time.sleep(0.001)
        time.sleep(delay)
        run.send_signal(number)
        return run.wait()


@pytest.mark.parametrize("storage", STORAGE, ids=STORAGE_IDS)
def test_kills_at_seeded_moments_change_no_byte(episweep, storage):
    whole = unbroken_run(episweep, f"points = 20000\n{storage}", SLOW_DECAY)
    moments = random.Random(storage)
    kills = 0
    while kills < 8 and not (episweep.folder / "cut.h5").exists():
        status = signal_after_a_checkpoint(episweep, signal.SIGKILL, moments.uniform(0, 0.01))
        assert status in {0, -signal.SIGKILL}
        kills += status != 0
    resumed = episweep.json(*RESUME, "--threads", 3)
    assert kills > 0
    assert resumed["resumed"] > 0
    assert resumed["best"] == whole["best"]
    assert_same_file(episweep, "cut.h5")


@pytest.mark.parametrize("storage", STORAGE[::2], ids=STORAGE_IDS[::2])
def test_a_kill_at_each_flush_to_the_disk_changes_no_byte(episweep, storage):
    """The flushes stand before and after every rename, those of the result included."""
    require_tool("strace", "-o", os.devnull, "true")
    unbroken_run(episweep, f"points = 2\n{storage}")
    done_before = []
    for flush in itertools.count(1):
        strace = ["strace", "-o", os.devnull, f"--inject=fsync:signal=KILL:when={flush}"]
        options = ["--checkpoint", 0, "--threads", 1]
        no_tracer = {"ASAN_OPTIONS": "detect_leaks=0"}  # its leak check is a tracer too
        with started(episweep, *RESUME, *options, launcher=strace, env=no_tracer) as run:
            if run.wait() == 0:
                break
            assert run.returncode == -signal.SIGKILL
        if (episweep.folder / "cut.h5").exists():
            assert content_of(episweep.folder / "cut.h5") == content_of(
                episweep.folder / "whole.h5"
            )
        done_before.append(episweep.json(*RESUME)["resumed"])
        assert_same_file(episweep, "cut.h5")
        (episweep.folder / "cut.h5").unlink()
    assert done_before == sorted(done_before)
    assert (done_before[0], done_before[-1]) == (0, 2)


def test_each_stop_signal_saves_what_no_checkpoint_had_yet(episweep):
    unbroken_run(episweep, "points = 20000\nkeep = { below = 1000 }", SLOW_DECAY)
    log = work_file(episweep, "log")
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGUSR1:
        logged = len(content_of(log) or "")
        with started(episweep, *RESUME, "--checkpoint", 1e6, "--threads", 1) as run:
            wait_until(lambda size=logged: len(content_of(log) or "") > size, run)
            run.send_signal(number)
            assert run.wait() == 128 + number
            assert "with --resume" in run.stderr.read()
    assert "unfinished" in episweep.refusal("show", "cut.h5")
    assert episweep.json(*RESUME)["resumed"] > 0
    assert_same_file(episweep, "cut.h5")


def test_one_command_serves_before_and_after_the_result_exists(episweep):
    sweep_job(episweep, "points = 100")
    first = episweep.json(*RESUME)
    before = (episweep.folder / "cut.h5").stat()
    again = episweep.json(*RESUME)
    assert (first["resumed"], again["resumed"], again["best"]) == (0, 100, first["best"])
    assert (episweep.folder / "cut.h5").stat().st_mtime_ns == before.st_mtime_ns
    assert "sweep.points: was 100, is 200" in episweep.refusal(*RESUME, "--set", "sweep.points=200")
    assert "--force" in episweep.refusal(*RESUME[:-1])


def test_a_changed_job_or_changed_data_is_refused_and_named(episweep):
    inline = next(line for line in DECAY.splitlines() if line.startswith("columns"))
    model = SLOW_DECAY.replace(inline, 'file = "cases.csv"')
    episweep.write("cases.csv", "day,left\n1,2\n3,1\n")
    sweep_job(episweep, "points = 1e7\nkeep = 10", model)
    assert signal_after_a_checkpoint(episweep, signal.SIGKILL) == -signal.SIGKILL
    saved = content_of(work_file(episweep, "checkpoint"))

    assert "solver.rtol: was not set, is 0.001" in episweep.refusal(
        *RESUME, "--set=solver.rtol=1e-3"
    )
    assert "--shard: was not set, is 0/2" in episweep.refusal(*RESUME, "--shard", "0/2")
    assert "holds an unfinished run" in episweep.refusal(*RESUME[:-1])
    episweep.write("cases.csv", "day,left\n1,2\n3,5\n")
    assert "data 'left': was 2 values with the sum 3" in episweep.refusal(*RESUME)
    assert content_of(work_file(episweep, "checkpoint")) == saved

    episweep.write("cases.csv", "day,left\r\n1,2.0\r\n3,1\r\n")
    sweep_job(episweep, "keep=10 # the same job, typed anew\npoints = 10_000_000", model)
    assert signal_after_a_checkpoint(episweep, signal.SIGTERM) == 128 + signal.SIGTERM


def test_a_full_disk_is_a_clear_error_and_the_run_resumes(episweep):
    in_private = ["unshare", "--map-root-user", "--mount"]
    require_tool(*in_private, "mount", "-t", "tmpfs", "none", episweep.folder)
    unbroken_run(episweep, "points = 40000")
    script = """
        mkdir disk && mount -t tmpfs -o size=1m none disk
        "$@"; echo "full: $?"
        mount -o remount,size=9m disk
        "$@" && cp -r disk/* .
    """
    launcher = [*in_private, "sh", "-c", script, "sh"]
    command = ["sweep", "job.toml", "-o", "disk/cut.h5", "--resume", "--checkpoint", 0]
    with started(episweep, *command, launcher=launcher) as run:
        printed, complaints = run.communicate()
    assert printed.startswith("full: 1\n")
    assert "resumed" in printed
    for words in "the disk has", "No space left on device", "with --resume":
        assert words in complaints
    assert_same_file(episweep, "cut.h5")


def test_a_limit_on_file_size_is_met_like_a_full_disk(episweep):
    unbroken_run(episweep, "points = 40000\nkeep = { below = 1000 }")
    limited = ["prlimit", "--fsize=500000"]
    with started(episweep, *RESUME, "--checkpoint", 0, launcher=limited) as run:
        assert "File too large" in run.stderr.read()
        assert run.wait() == 1
    assert episweep.json(*RESUME)["resumed"] > 0
    assert_same_file(episweep, "cut.h5")


def test_an_unwritable_output_is_refused_before_any_work(episweep):
    endless = ["sweep", sweep_job(episweep, "points = 1e15\nkeep = 1"), "--force", "-o"]
    assert "does not exist" in episweep.refusal(*endless, "absent/out.h5")
    assert "it is a folder" in episweep.refusal(*endless, ".")
    assert "Not a directory" in episweep.refusal(*endless, "job.toml/out.h5")


def test_two_runs_cannot_share_an_output(episweep):
    sweep_job(episweep, "points = 1e15\nkeep = 1")
    with started(episweep, *RESUME, "--checkpoint", 0.01, "--threads", 1) as first:
        wait_until(work_file(episweep, "checkpoint").exists, first)
        first.send_signal(signal.SIGSTOP)
        assert f"process {first.pid} on" in episweep.refusal(*RESUME, "--force")
        first.send_signal(signal.SIGTERM)
        first.send_signal(signal.SIGCONT)
        assert first.wait() == 128 + signal.SIGTERM


def test_a_live_run_on_another_machine_is_seen_without_file_locks(episweep):
    sweep_job(episweep, "points = 10")
    lock = work_file(episweep, "lock")
    lock.parent.mkdir()
    lock.write_text("process 7 on elsewhere, beat 0\n")
    with started(episweep, *RESUME) as run, lock.open("r+") as file:
        for beat in itertools.takewhile(lambda _: run.poll() is None, itertools.count()):
            os.pwrite(file.fileno(), f"process 7 on elsewhere, beat {beat}\n".encode(), 0)
            time.sleep(0.01)
        assert run.returncode == 2
        assert "process 7 on elsewhere" in run.stderr.read()
