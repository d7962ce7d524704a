import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import ROOT, assert_same_bits, need, turns_lasting, wait_until

import chaos_indicators as ci
from chaos_book.proton_ring import proton_ring
from chaos_indicators.cli import main
from chaos_indicators.tracking import executors
from chaos_indicators.tracking.job import make_job
from chaos_indicators.tracking.result import assemble
from chaos_indicators.tracking.runner import Runner
from chaos_indicators.tracking.shard import Shard
from chaos_indicators.tracking.supervisor import supervise

# One cluster serves all tests. Dask leaves a socket open when another has taken its usual port.
pytestmark = [
    pytest.mark.xdist_group("dask"),
    pytest.mark.filterwarnings("ignore:unclosed <socket:ResourceWarning"),
]


@pytest.fixture(scope="module")
def client():
    need(find_spec("distributed"), "dask")
    import dask
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "8s"}),  # to a worker that is killed
        LocalCluster(n_workers=2, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_worker_is_killed_in_mid_run(client, henon, tmp_path):
    points = ci.grid(24, 0.45)
    request = (henon, points, np.rint(np.geomspace(1e3, turns_lasting(3, henon, points), 3)))
    expected = ci.track(*request)
    pids = client.run(os.getpid)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(
            ci.track, *request, client=client, checkpoint=tmp_path / "c", checkpoint_interval=0.6
        )
        wait_until(lambda: all(client.processing().values()))  # both workers have a shard
        os.kill(next(iter(pids.values())), signal.SIGKILL)
        assert not running.done()
        assert_same_bits(running.result(300), expected)
    wait_until(lambda: len(client.nthreads()) == 2 and set(client.nthreads()) != set(pids))


def test_the_threads_of_a_worker_share_their_task(henon):
    job = make_job(henon, ci.grid(8, 0.45), [100, 60_000], scan={"epsilon": [16, 32]})
    task = executors.unpacked(pickle.dumps(job.task))
    work = partial(executors.work_on, task, until=np.inf, backend="cpu", threads=1, seconds=60)
    with ThreadPoolExecutor(4) as pool:
        shards = list(pool.map(work, Shard.start(job).split(4)))
    alone = ci.track(henon, ci.grid(8, 0.45), job.task.turns, scan=job.task.scan.values)
    assert_same_bits(assemble(job, shards), alone)


def test_a_search_on_the_cluster(client, henon):
    request = (henon, ci.polar_grid(np.linspace(0.02, 0.6, 30), 3), 10**4)
    found = ci.search_aperture(*request, short_turns=3000, client=client)
    assert_same_bits(found, ci.search_aperture(*request, short_turns=3000))


def test_a_slow_start_does_not_use_up_a_slice(monkeypatch, henon):
    launches, advance = [], Runner.advance
    monkeypatch.setattr(Runner, "advance", lambda *given: launches.append(advance(*given)))
    # The first launch takes 101 seconds by this clock, and each other takes one.
    clock = SimpleNamespace(monotonic=lambda: 100 * bool(launches) + len(launches))
    monkeypatch.setattr(executors, "time", clock)
    job = make_job(henon, ci.grid(4, 0.1), range(1, 20), [])
    assert executors.work_on(job.task, Shard.start(job), np.inf, "cpu", 1, 5).turn == 6


def test_checkpoints_pass_between_a_cluster_and_one_machine(client, tmp_path):
    system = ci.Map(lambda q, p: (q + p + np.sin(q), p + np.sin(q)), periodic={"q": 2 * np.pi})
    request, path = (system, ci.grid(16, 6), [100, 2e6], ["log10_le"]), tmp_path / "c"
    for where, seconds in ((None, 1e-9), (client, 0.1), (None, 1e-9)):
        with pytest.raises(ci.TimeLimitError):
            ci.track(*request, checkpoint=path, time_limit=seconds, client=where)
    assert_same_bits(ci.track(*request, checkpoint=path, client=client), ci.track(*request))


def test_the_command_line_finds_a_scheduler(client, tmp_path):
    words = ["run", "--grid", "12", "--turns", "1e4", "--out", str(tmp_path / "run.nc")]
    assert main([*words, "--scheduler", client.scheduler.address]) == 0
    assert_same_bits(ci.load(tmp_path / "run.nc"), ci.track(ci.Henon4D(), ci.grid(12), 1e4))


def test_shards_cost_the_same(henon, mixed):
    shard = Shard.start(make_job(henon, ci.grid(40, 0.45), 1e5, []))
    times = mixed.stability_time.values.ravel()
    shard.forward[0, times < 1000] = 1
    parts = shard.split(5)
    costs = [times[part.orbits].sum() for part in parts]
    assert max(costs) / min(costs) < 1.08
    assert sorted(np.concatenate([part.orbits for part in parts])) == list(range(1600))


def test_a_scan(client, henon):
    request, scan = (henon, ci.grid(9), 3e4, ["log10_le", "rem"]), {"qx": [0.28, 0.27, 0.46]}
    assert_same_bits(ci.track(*request, scan=scan, client=client), ci.track(*request, scan=scan))


def test_a_scan_of_a_function_that_builds_a_ring(client):
    def build(seed=0):
        return proton_ring(seed, cells=4)

    request = ci.Ring(build), ci.grid(4, 0.05), 300, []
    on_cluster = ci.track(*request, scan={"seed": [1, 2]}, client=client)
    assert 0 < on_cluster.survived.mean() < 1
    assert_same_bits(on_cluster, ci.track(*request, scan={"seed": [1, 2]}))


def test_shards_that_have_lost_most_orbits_are_dealt_anew(client, henon):
    request = henon, ci.grid(24, 0.6), [2000, 10**5], ["log10_le", "rem"]
    job = make_job(*request)
    shards = Shard.start(job).split(48)
    shards[0] = executors.work_on(job.task, shards[0], 3000, "cpu", 1, 60)
    executor = executors.Cluster(job.task, shards, client, "cpu", 1, 60)
    finished = supervise(executor, False)
    assert len(finished) <= 8
    assert_same_bits(assemble(job, finished), ci.track(*request))


def test_a_worker_with_other_code_is_refused(henon, tmp_path):
    from distributed import Client, LocalCluster

    copy = shutil.copytree(ROOT / "src/chaos_indicators", tmp_path / "chaos_indicators")
    file = copy / "maps/henon.py"
    file.write_text(file.read_text().replace("3 * mu * x", "3.1 * mu * x"))
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 0}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        worker = subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(tmp_path)})
        try:
            with pytest.raises(RuntimeError, match="another version"):
                ci.track(henon, ci.grid(4), 1e7, [], client=client)
        finally:
            worker.kill()
            worker.wait()


def test_an_adaptive_cluster_grows(henon):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **options) as cluster, Client(cluster) as client:
        cluster.adapt(minimum=1, maximum=2, interval="100ms", target_duration="100ms")
        job = make_job(henon, ci.grid(20, 0.1), 1e12, [])
        executor = executors.Cluster(job.task, [Shard.start(job)], client, "cpu", 1, 0.5)
        wait_until(lambda: executor.advance() or len(client.nthreads()) == 2, 60)
        executor.close()


@pytest.mark.filterwarnings("ignore::ResourceWarning")  # dask-jobqueue never waits for its jobs
def test_the_manuals_recipe_outlasts_a_jobs_wall_time(henon, tmp_path):
    import dask
    from dask_jobqueue.local import LocalCluster
    from distributed import Client

    manual = (ROOT / "book/manual/long_runs.md").read_text()
    job = eval(re.search(r"job = (.*)\ncluster = SLURMCluster\(\*\*job", manual)[1])
    job |= {"local_directory": str(tmp_path), "nanny": False}
    here = {"host": "127.0.0.1", "dashboard_address": None}
    points = ci.grid(24, 0.45)
    request = henon, points, turns_lasting(2, henon, points)
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "0.2s"}),
        LocalCluster(**job, scheduler_options=here) as cluster,
        Client(cluster) as client,
    ):
        cluster.adapt(maximum_jobs=1, interval="100ms")
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(ci.track, *request, client=client, checkpoint_interval=0.6)
            wait_until(lambda: any(client.processing().values()), 60)
            (pid,) = client.run(os.getpid).values()
            os.kill(pid, signal.SIGKILL)
            assert not running.done()
            assert_same_bits(running.result(120), ci.track(*request))
