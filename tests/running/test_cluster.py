"""On a real scheduler with two worker processes."""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import psutil
import pytest

from relbc import Graph, OptionError, ResourceError
from relbc.kernels.problem import Adjacency, Problem
from relbc.running import executor, progress
from relbc.running.cluster import client as cluster_client
from relbc.running.cluster import executor as cluster
from tests import needs
from tests.released.runs import messages, streets
from tests.support import RELBC, assert_scores, by_igraph, grid, scale_free, write_edges

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
from relbc.running.cluster import worker as cluster_worker  # noqa: E402

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "cluster.md").read_text(encoding="utf-8")
pytestmark = pytest.mark.skipif(
    needs.ON_WINE, reason="Dask waits for the clock to give one time twice, and Wine's is too fine"
)
EDGES = scale_free(3000)
ARCS = EDGES + [edge[::-1] for edge in EDGES[::2]]
TRIPS = [(node, (node * 7) % 2000, 0.3) for node in range(2000)]
WEIGHTED = [(*edge, 1 + sum(edge) % 5) for edge in scale_free(800)]
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
    "silence_logs": 50,
}


@pytest.fixture(scope="module")
def pair():
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as workers:
        yield workers


@pytest.fixture
def client(pair):
    """Every test also shows that a run leaves nothing behind."""
    with distributed.Client(pair, set_as_default=False) as client:
        client.wait_for_workers(2)
        yield client
        until(lambda: not leftovers(client))


@pytest.fixture
def lone(monkeypatch):
    """A client of a cluster in this process, whose one worker has four threads."""
    # A worker process exits when it loses its scheduler. This one does not.
    monkeypatch.setattr(cluster_worker, "_pools", {})
    options = {"n_workers": 1, "threads_per_worker": 4, "processes": False, "protocol": "tcp://"}
    # Closing waits this long for a scheduler that a test has shut down.
    patience = dask.config.set({"distributed.comm.timeouts.connect": "2s"})
    with patience, distributed.LocalCluster(**options, **LOOPBACK) as workers:
        client = distributed.Client(workers, set_as_default=False)
        with closing(client):
            yield client


@pytest.fixture
def many_tasks(monkeypatch):
    monkeypatch.setattr(cluster, "_MOST_TASK_STEPS", 1)


@pytest.fixture(scope="module")
def graph():
    """Large enough for more chunks than a cluster is given at once."""
    return Graph(scale_free(7000))


@pytest.fixture(scope="module")
def local(graph):
    return graph.betweenness().arrow()


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def cores_held(client):
    def count():
        module = sys.modules.get("relbc.running.cluster.worker")
        return len(getattr(module, "_pools", ()))

    return {at: held for at, held in client.run(count).items() if held}


def leftovers(client):
    def names(dask_scheduler):
        return [x for x in (*dask_scheduler.tasks, *dask_scheduler.plugins) if "relbc" in str(x)]

    return [*client.run_on_scheduler(names), *client.list_datasets(), *cores_held(client)]


def at_chunk(monkeypatch, number, action):
    merged = []

    def advance(self, steps):
        merged.append(steps)
        if len(merged) == number:
            action()

    monkeypatch.setattr(progress.Progress, "advance", advance)
    return merged


def interrupt():
    raise KeyboardInterrupt


def test_scores_agree_with_igraph(client):
    assert_scores(Graph(EDGES).betweenness(normalized=False, client=client), by_igraph(EDGES))


@pytest.mark.parametrize("edges", [False, True], ids=["nodes", "edges"])
@pytest.mark.parametrize(
    ("rows", "reading", "options"),
    [
        (EDGES, {}, {}),
        (ARCS, {"directed": True}, {}),
        (WEIGHTED, {"weight": 3}, {}),
        (EDGES, {}, {"sources": range(0, 3000, 2), "targets": range(0, 3000, 3)}),
        (EDGES, {}, {"cutoff": 3}),
        (EDGES, {}, {"k": 700, "seed": 4}),
        (EDGES, {}, {"epsilon": 0.03}),
        (EDGES, {}, {"kernel": "numpy", "method": "one-round", "k": 150}),
        (streets(45), {"weight": 3}, {}),
        (streets(45), {"weight": 3, "directed": True}, {"demand": TRIPS, "terminals": range(9)}),
        (EDGES, {}, {"target_weights": {7: 0.1, 9: 3}, "cutoff": [2, 3]}),
        (messages(3000), {"strength": 3}, {}),
    ],
    ids=[
        "plain",
        "directed",
        "weighted",
        "subset",
        "cutoff",
        "k",
        "epsilon",
        "numpy",
        "roads",
        "demand",
        "weights",
        "strengths",
    ],
)
@pytest.mark.filterwarnings("ignore:.*have no path")
def test_every_variant_has_the_bits_of_a_local_run(client, rows, reading, options, edges):
    graph = Graph(rows, **reading)
    score = graph.edge_betweenness if edges else graph.betweenness
    options = options if edges else {**options, "endpoints": "cutoff" in options}
    assert score(client=client, **options).arrow().equals(score(**options).arrow())


def test_progress_reaches_the_end(client, graph, capsys):
    graph.betweenness(client=client, progress=True)
    assert "100%" in capsys.readouterr().err


def test_a_checkpoint_begun_locally_ends_on_the_cluster(
    client, graph, local, tmp_path, monkeypatch
):
    every_chunk = at_chunk(monkeypatch, 0, None)
    graph.betweenness()
    at_chunk(monkeypatch, 3, interrupt)
    with pytest.raises(KeyboardInterrupt):
        graph.betweenness(checkpoint=tmp_path)
    resumed = at_chunk(monkeypatch, 0, None)
    monkeypatch.setattr(executor.Threads, "map", lambda *_: pytest.fail("searched locally"))
    assert graph.betweenness(checkpoint=tmp_path, client=client).arrow().equals(local)
    assert len(resumed) == len(every_chunk) - 3 > 0


def test_passes_share_one_core_and_few_kernels_and_tasks(lone, graph, monkeypatch, many_tasks):
    unpacked, kernels, passes, outstanding = [], set(), [], []
    unpack, run, submit = cluster_worker.unpack, cluster.Cluster.map, lone.submit

    def twice_on_two_threads(self, layout, chunks, _):
        passes.append([sums.credit for sums in run(self, layout, chunks, 2)])
        yield from run(self, layout, chunks, 2)
        kernels.update(cluster_worker._pools[self._name]._idle)

    def counting(*args, **options):
        outstanding.append(len(passes))
        return submit(*args, **options)

    monkeypatch.setattr(cluster_worker, "unpack", lambda core: unpacked.append(1) or unpack(core))
    monkeypatch.setattr(cluster.Cluster, "map", twice_on_two_threads)
    monkeypatch.setattr(lone, "submit", counting)
    at_first_chunk = []
    at_chunk(monkeypatch, 1, lambda: at_first_chunk.append(outstanding.count(1)))
    graph.betweenness(client=lone)
    assert len(unpacked) == 1
    assert 1 <= len(kernels) <= 2
    assert at_first_chunk == [6]
    assert len(passes[0]) > 6


def test_a_received_core_is_writable_aligned_and_shares_its_arcs():
    def received(dtype):
        return np.frombuffer(bytes(33), dtype, offset=1)

    arcs = Adjacency(*(received(np.uint32) for _ in range(3)))
    problem = Problem(arcs, arcs, received(float), received(float), received(float), 4, 2.0, 0.0)
    packed = cluster_worker.pack(problem)
    core = cluster_worker.unpack(packed)
    assert packed["incoming"] is None
    assert core.incoming is core.outgoing
    for array in (*core.outgoing, core.weights, core.target_mass, core.multiplicity):
        assert array.flags.writeable
        assert array.flags.aligned


@pytest.mark.parametrize("killed", [1, 2], ids=["one", "both"])
def test_killed_workers_change_nothing(client, graph, local, monkeypatch, many_tasks, killed):
    pids = list(client.run(os.getpid).values())[:killed]
    merged = at_chunk(monkeypatch, 2, lambda: [psutil.Process(pid).kill() for pid in pids])
    assert graph.betweenness(client=client).arrow().equals(local)
    # More chunks were left than had been submitted. With both killed, new workers did them.
    assert len(merged) > 2 + 6
    client.wait_for_workers(2)
    assert not set(pids) & set(client.run(os.getpid).values())


def test_a_worker_that_joins_late_takes_tasks(lone, graph, local, monkeypatch, many_tasks):
    def join():
        lone.cluster.scale(2)
        lone.wait_for_workers(2)

    monkeypatch.setattr(cluster, "_TASKS_A_THREAD", 2)
    at_chunk(monkeypatch, 1, join)
    assert graph.betweenness(client=lone).arrow().equals(local)
    assert lone.cluster.workers[1].state.executed_count > 0


def test_a_run_gives_up_once_all_workers_have_gone(lone, graph, monkeypatch, many_tasks):
    monkeypatch.setattr(cluster, "_NO_WORKERS_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "_RECOUNT_SECONDS", 0.05)
    monkeypatch.setattr(cluster, "_TASKS_A_THREAD", 1)
    at_chunk(monkeypatch, 1, lambda: lone.cluster.sync(lone.cluster.workers[0].close))
    with pytest.raises(ResourceError, match="has had no workers"):
        graph.betweenness(client=lone)
    with pytest.raises(ResourceError, match="has no workers"):
        graph.betweenness(client=lone)


@pytest.mark.parametrize("by_address", [False, True])
def test_a_cluster_without_workers_is_refused_unless_it_adapts(by_address, monkeypatch):
    monkeypatch.setattr(cluster_worker, "_pools", {})
    monkeypatch.setattr(cluster_client, "_FIRST_QUESTION_SECONDS", 0.2)
    options = {"n_workers": 0, "threads_per_worker": 1, "processes": False, "protocol": "tcp://"}
    graph = Graph(EDGES)
    with distributed.LocalCluster(**options, **LOOPBACK) as workers:
        reached = workers.scheduler_address if by_address else workers
        with distributed.Client(reached, set_as_default=False) as client:
            with pytest.raises(ResourceError, match="has no workers"):
                graph.betweenness(client=client)
            monkeypatch.setattr(cluster_client, "_FIRST_QUESTION_SECONDS", 30)
            workers.adapt(minimum=0, maximum=2, interval="100ms")
            assert not client.nthreads()
            assert graph.betweenness(client=client).arrow().equals(graph.betweenness().arrow())
            until(lambda: not client.nthreads())


def test_a_lost_scheduler_is_an_error(lone, graph, monkeypatch, many_tasks):
    monkeypatch.setattr(cluster, "_TASKS_A_THREAD", 1)
    at_chunk(monkeypatch, 1, lambda: lone.cluster.sync(lone.cluster.scheduler.close))
    with pytest.raises(ResourceError, match="cluster was lost"):
        graph.betweenness(client=lone)


def test_workers_that_keep_dying_are_an_error(lone, graph, monkeypatch):
    def gather(tasks):
        [worker] = lone.cluster.scheduler.workers.values()
        raise distributed.KilledWorker(tasks[0].key, worker, 3)

    monkeypatch.setattr(lone, "gather", gather)
    with pytest.raises(ResourceError, match="keep dying"):
        graph.betweenness(client=lone)


def test_an_interrupt_stops_a_running_kernel(lone, graph, monkeypatch):
    stopped, once = threading.Event(), threading.Lock()

    class Endless:
        def run(self, searches):
            if once.acquire(blocking=False):
                # To this thread, which a plain wait on the main one would not notice.
                signal.raise_signal(signal.SIGINT)
            stopped.wait(60)
            return [np.zeros(1)]

        def stop(self):
            stopped.set()

    monkeypatch.setattr("relbc.kernels.table.start", lambda *_: Endless())
    with pytest.raises(KeyboardInterrupt):
        graph.betweenness(client=lone)
    assert stopped.wait(30)
    until(lambda: not leftovers(lone))


@pytest.mark.parametrize(("sign", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_command_leaves_nothing_on_the_cluster(client, tmp_path, sign, status):
    needs.unix("signals")
    file = write_edges(tmp_path / "grid.csv", grid(250, 250))
    command = [*RELBC, "score", str(file), "--scheduler", client.scheduler.address]
    # This method has nothing to prepare before it starts to search.
    command += ["--method", "brandes"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            until(lambda: cores_held(client) or process.poll() is not None)
            process.send_signal(signal.Signals[sign])
            assert b"Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == status


@pytest.mark.parametrize(
    ("version", "message"), [("0.0.1", "has relbc 0.0.1"), (None, "has no relbc")]
)
def test_a_worker_without_this_relbc_is_named(client, version, message):
    def replace():
        import types

        import relbc

        sys.real_relbc = relbc
        sys.modules["relbc"] = version and types.SimpleNamespace(__version__=version)

    def restore():
        sys.modules["relbc"] = sys.real_relbc

    worker = min(client.nthreads())
    client.run(replace, workers=[worker])
    try:
        # A path needs no search.
        with pytest.raises(ResourceError, match=f"worker {worker} {message}"):
            Graph([(1, 2), (2, 3)]).betweenness(client=client)
    finally:
        client.run(restore, workers=[worker])


def test_a_late_worker_without_relbc_is_named(lone, graph, monkeypatch, many_tasks):
    command = [sys.executable, "-m", "dask", "worker", lone.scheduler.address, "--no-nanny"]
    command += ["--no-dashboard", "--preload", "import sys; sys.modules['relbc'] = None"]
    with ExitStack() as stack:

        def join():
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            lone.wait_for_workers(2, timeout=60)
            # So that the rest falls to the newcomer.
            lone.retire_workers([lone.cluster.workers[0].address])

        monkeypatch.setattr(cluster, "_TASKS_A_THREAD", 1)
        at_chunk(monkeypatch, 1, join)
        with pytest.raises(ResourceError, match=r"worker .* has no relbc"):
            graph.betweenness(client=lone)


def test_a_worker_that_differs_mid_run_is_named(lone, graph, monkeypatch, many_tasks):
    def change():
        monkeypatch.setattr("relbc.__version__", "9.9")
        monkeypatch.setattr(cluster_worker, "__version__", "9.9")

    monkeypatch.setattr(cluster, "_TASKS_A_THREAD", 1)
    at_chunk(monkeypatch, 1, change)
    with pytest.raises(ResourceError, match=r"worker .* has relbc 9\.9"):
        graph.betweenness(client=lone)


def test_what_is_no_open_client_is_refused(pair):
    path = Graph([(1, 2), (2, 3)])
    for wrong in (pair, pair.scheduler_address):
        with pytest.raises(OptionError, match=r"must be a dask\.distributed Client"):
            path.betweenness(client=wrong)
    with cluster.connect(pair.scheduler_address) as client:
        assert path.betweenness(client=client).to_dict() == {1: 0, 2: 1, 3: 0}
    with pytest.raises(ResourceError, match="client is closed"):
        path.betweenness(client=client)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ResourceError, match="'dask' extra"):
        Graph([(1, 2)]).betweenness(client=object())


@pytest.mark.parametrize("listens", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_scheduler_is_an_error(monkeypatch, listens):
    monkeypatch.setattr(cluster_client, "_CONNECT_SECONDS", 0.3)
    patience = dask.config.set({"distributed.comm.timeouts.connect": "0.1s"})
    with patience, socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listens:
            held.listen()
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(ResourceError, match=f"No Dask scheduler answers at {address}"):
            cluster.connect(address).__enter__()


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_an_error(address):
    with pytest.raises(OptionError, match="is not a scheduler's address"):
        cluster.connect(address).__enter__()


def test_the_manuals_script_runs(tmp_path):
    [script] = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    (tmp_path / "example.py").write_text(script)
    command = [sys.executable, str(tmp_path / "example.py")]
    # The highest score in Zachary's karate club.
    assert "0.437635" in subprocess.check_output(command, cwd=ROOT, text=True)


def test_the_manuals_commands_run():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    lines = re.findall(r"^(?:dask|relbc) \w+ .*8786.*$", MANUAL, re.MULTILINE)
    scheduler, worker, score = (
        [sys.executable, "-m", *shlex.split(line.replace("8786", port))] for line in lines
    )
    with ExitStack() as stack:
        for command, ready in ((scheduler, "Scheduler at"), (worker, "Registered to")):
            process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
            stack.enter_context(process)
            stack.callback(process.terminate)
            assert any(ready in line for line in process.stderr)
        assert "0.437635" in subprocess.check_output(score, cwd=ROOT, text=True)
