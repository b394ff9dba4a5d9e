import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

from tests.support import textures
from texcore import TexcoreError, files
from texcore.cli.batch.plans import read_jobs

JOBS = """
[[job]]
verb = "synth"
inputs = ["maps/*.png"]
seeds = [3]
out = "out/{name}-{seed}.png"
options = { size = "80x48", tile = true, mirror = false }
"""
BAD_JOB = '[[job]]\nverb = "symmetry tile"\ninputs = "gone.png"\nout = "out/gone.png"\n'


@pytest.fixture(autouse=True)
def studio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files.write_maps({"color": textures.weathered(64)}, "show/maps/röst.png")
    files.write_maps({"color": textures.dots(64)}, "show/maps/{seed}.png")


def runs_of(text, encoding="utf-8", newline="\n"):
    Path("show/jobs.toml").write_text(text, encoding, newline=newline)
    return read_jobs(Path("show/jobs.toml"))


def test_bad_jobs_are_reported_finished_ones_skipped_and_the_bytes_are_a_single_runs(texcore):
    texcore("synth show/maps/röst.png -o single.png --size 80x48 --tile --seed 3")
    runs_of(BAD_JOB + JOBS)
    output = texcore("batch show/jobs.toml --json --workers 2", status=1)
    told = json.loads(output.out)
    assert told["files"] == ["show/out/röst-3.png", "show/out/{seed}-3.png"]
    assert "There is no file or folder gone.png" in told["failed"][0]["error"]
    assert "[3/3]" in output.err
    assert Path(told["files"][0]).read_bytes() == Path("single.png").read_bytes()

    runs_of(JOBS)
    Path(told["files"][0]).write_bytes(b"touched up")
    assert json.loads(texcore("batch show/jobs.toml --json").out)["skipped"] == 2
    files.write_maps({"color": textures.stripes(64)}, "show/maps/{seed}.png")
    assert json.loads(texcore("batch show/jobs.toml --json").out)["files"] == told["files"][1:]
    assert Path(told["files"][0]).read_bytes() == b"touched up"


@pytest.mark.skipif(os.name != "posix", reason="kills a worker by a signal")
@pytest.mark.slow
def test_a_real_cluster_finishes_though_a_worker_is_killed_in_mid_job(texcore):
    texcore("synth show/maps/röst.png -o single.png --size 80x48 --tile --seed 3")
    runs_of(JOBS)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    started = []
    with LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **loopback) as cluster:
        worker = "distributed.cli.dask_worker --no-nanny --no-dashboard --nthreads=1 "
        worker += "--host=127.0.0.1 --dashboard-address=127.0.0.1:0"
        try:
            for _ in range(2):
                command = [sys.executable, "-m", *worker.split(), cluster.scheduler_address]
                started.append(psutil.Popen(command, stderr=subprocess.DEVNULL))
            cluster.wait_for_workers(2, timeout=120)
            command = [sys.executable, "-m", "texcore", "batch", "show/jobs.toml", "--json"]
            batch = psutil.Popen(
                [*command, "--scheduler", cluster.scheduler_address], stdout=subprocess.PIPE
            )
            started.append(batch)
            while not (jobs := started[0].children()):
                assert batch.poll() is None
                time.sleep(0.02)
            started[0].send_signal(signal.SIGKILL)
            told = json.loads(batch.communicate(timeout=300)[0])
        finally:
            for process in started:
                if process.poll() is None:
                    process.kill()
    assert (told["done"], told["failed"]) == (2, [])
    assert not any(job.is_running() and job.status() != psutil.STATUS_ZOMBIE for job in jobs)
    assert len(list(Path("show/out").iterdir())) == 2
    assert Path("show/out/röst-3.png").read_bytes() == Path("single.png").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="ends the batch by a signal")
def test_a_batch_that_is_stopped_stops_its_jobs():
    runs_of(JOBS)
    batch = psutil.Popen([sys.executable, "-m", "texcore", "batch", "show/jobs.toml"])
    while not (jobs := batch.children()):
        assert batch.poll() is None
        time.sleep(0.02)
    batch.terminate()
    assert batch.wait(120) == 130
    assert not any(job.is_running() for job in jobs)
    assert not Path("show/out").exists()


def test_lists_multiply_and_options_become_flags():
    text = """[[job]]
        verb = "surface"
        inputs = [["maps/*", "a.obj"], ["-b", "a.obj"]]
        seeds = [1, 2]
        out = "{name}/{seed}"
        options = { control = ["up", "noise=0.3"], angle = -5, save_solution = "{name}{seed}.npz" }
    """
    runs = runs_of(text)
    assert len(runs) == 6
    assert " ".join(runs[-1].words) == (
        "surface --json --out=-b-a/2 --control=up --control=noise=0.3 --angle=-5 "
        "--save-solution=-b-a2.npz --seed=2 -- -b a.obj"
    )
    assert runs_of(text, "utf-16", "\r\n") == runs_of(text, "utf-8-sig", "\r") == runs


@pytest.mark.parametrize("name", ["..", "maps/..", "...png", "a\\..\\..\\b", "/", "C:x"])
def test_a_name_cannot_lead_out_of_the_folder(name):
    (run,) = runs_of(f"[[job]]\nverb = 'synth'\ninputs = '{name}'\nout = 'out/{{name}}/a.png'")
    _, own, _ = run.out.replace("\\", "/").split("/")
    assert own.strip(".") and ":" not in own


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{name}-", "", r"job\[0\].out is out/3.png for two jobs"),
        ("seeds", "seed", 'unknown key "seed"'),
        ("[3]", "[0.5]", r"seeds\[0\] must be a whole number"),
        ("[[job]]", "[job]", r"Begin each with a line \[\[job\]\]"),
        ('"synth"', '"batch"', "must be another verb"),
        ("maps/", "maps\\", "line 4.*single quotes"),
        ("mirror", "out", "options.out is no option"),
        ("[[job]]", "version = 2\n[[job]]", "newer Texcore"),
    ],
)
def test_mistakes_are_refused_with_their_place(old, new, message):
    with pytest.raises(TexcoreError, match=message):
        runs_of(JOBS.replace(old, new))
