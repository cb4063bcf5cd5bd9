"""A real scheduler and worker processes on loopback."""

import gc
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from builders import job, outline, point, sites
from distributed import Client, LocalCluster, Worker

import psha
from psha.jobfile.examples import example_path
from psha.workflow.calculation import Calculation


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": tmp_path_factory.mktemp("dask"),
    }
    with LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **options
    ) as started:
        yield started


def test_workers_need_none_of_the_files_and_give_the_local_result(cluster, cli, tmp_path):
    cli("init", "etna-site-response", tmp_path / "job")
    chosen = psha.load_job(tmp_path / "job/job.toml", {"sites.grid.spacing_km": 3, "imts": "PGA"})
    local = psha.run(chosen)

    def hide_the_inputs(done, total):
        if done == 1:
            (tmp_path / "job").rename(tmp_path / "gone")

    remote = psha.run(chosen, scheduler=cluster.scheduler_address, progress=hide_the_inputs)
    assert np.array_equal(remote.annual_rate, local.annual_rate)
    assert np.array_equal(remote.uhs, local.uhs)


def test_workers_give_the_local_result_from_zone_tables(cluster):
    zone = psha.AreaSource(
        name="zone",
        outline=outline((-30, -20), (25, -35), (0, 30)),
        depth_km=8.0,
        magnitudes=psha.GutenbergRichter(3, 1, 4.5, 6.5),
        rupture=psha.Rectangle(psha.Scaling(-3.49, 0.91), 1.5, 0.0, 20.0),
    )
    chosen = job([zone], "ITA18-Rjb", sites=sites(*np.random.default_rng(0).uniform(-70, 70, (400, 2))))
    assert Calculation(chosen).plan.shares_tables
    remote = psha.run(chosen, scheduler=cluster.scheduler_address)
    assert np.array_equal(remote.annual_rate, psha.run(chosen).annual_rate)


def test_killing_a_worker_loses_nothing(cluster, tmp_path):
    model = psha.FunctionModel(
        name="mine", distance="rhyp", function=lambda imt, m, r: (m - 6 - np.log(r + 1), 0.7)
    )
    source = point(magnitudes=psha.GutenbergRichter(3, 1, 3, 5))
    places, slow = sites(*np.random.default_rng(0).uniform(-9, 9, (4000, 2))), psha.Numerics(method="direct")
    chosen = job([source], model, sites=places, return_periods=[475], numerics=slow)
    with Client(cluster, set_as_default=False) as client:
        victim = min(client.run(os.getpid).values())

    def kill(done, total):
        if done == 3:
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))

    remote = psha.run(chosen, tmp_path, scheduler=cluster.scheduler_address, progress=kill)
    assert np.array_equal(remote.annual_rate, psha.run(chosen).annual_rate)


def test_the_command_and_a_bad_address(cluster, cli, tmp_path):
    assert (
        cli("run", example_path("minimal"), "-o", tmp_path, "--scheduler", cluster.scheduler_address).status
        == 0
    )
    refused = cli("run", example_path("minimal"), "-o", tmp_path, "--scheduler", "nonsense://127.0.0.1")
    assert (refused.status, "cannot reach a Dask scheduler" in refused.err) == (2, True)


def test_a_failed_connection_leaves_no_client_open():
    """Collected as the next client starts, an open one would hang that run."""
    with pytest.raises(psha.InputError) as refusal:  # whose traceback keeps the client from being collected
        psha.run(psha.load_job(example_path("minimal")), scheduler="nonsense://127.0.0.1")
    assert "cannot reach" in str(refusal.value)
    assert {each.status for each in gc.get_objects() if issubclass(type(each), Client)} == {"closed"}


IN_ONE_PROCESS = {
    "processes": False,
    "protocol": "tcp://",
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
}


def test_an_adaptive_cluster_with_no_workers_starts_one(tmp_path, monkeypatch):
    monkeypatch.setattr("psha.hazard.executors._WORKER_WAIT_SECONDS", 30)
    chosen = psha.load_job(example_path("minimal"))
    with LocalCluster(n_workers=0, local_directory=tmp_path, **IN_ONE_PROCESS) as empty:
        empty.adapt(minimum=0, maximum=1, interval="50ms", wait_count=100)
        remote = psha.run(chosen, scheduler=empty.scheduler_address)
    assert np.array_equal(remote.annual_rate, psha.run(chosen).annual_rate)


def test_a_worker_needs_psha_and_the_scheduler_does_not(tmp_path):
    program = f"""
import sys
sys.modules["psha"] = None  # which makes its import fail
from distributed import LocalCluster
with LocalCluster(n_workers=1, **{IN_ONE_PROCESS}) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""
    chosen, pipes = (
        psha.load_job(example_path("minimal")),
        dict.fromkeys(("stdin", "stdout"), subprocess.PIPE),
    )
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, text=True, **pipes) as bare:
        address = bare.stdout.readline().strip()
        with pytest.raises(psha.InputError, match=r"a worker at .* cannot import .*psha"):
            psha.run(chosen, scheduler=address)
        with Client(address, set_as_default=False) as client:
            client.retire_workers(list(client.nthreads()), close_workers=True)

            async def start():
                return await Worker(address, host="127.0.0.1", local_directory=tmp_path, nthreads=1)

            worker = client.sync(start)
            remote = psha.run(chosen, scheduler=address)
            client.sync(worker.close)
    assert np.array_equal(remote.annual_rate, psha.run(chosen).annual_rate)
