import pytest

from relbc import Graph, ResourceError, machine
from relbc.running import executor
from tests.support import assert_scores, by_igraph, scale_free


@pytest.fixture
def layouts(monkeypatch):
    """The layout of each pass, and how many threads its memory allowed."""
    seen, original = [], executor.Threads.map

    def noting(self, layout, chunks, most_threads):
        seen.append((layout.lanes, most_threads))
        return original(self, layout, chunks, most_threads)

    monkeypatch.setattr(executor.Threads, "map", noting)
    return seen


def test_less_memory_means_fewer_threads_and_then_narrower_batches(layouts):
    edges = scale_free(150_000)
    graph, sources = Graph(edges), range(0, 150_000, 2500)
    named = [(str(a), str(b)) for a, b in edges]
    expected = by_igraph(named, sources=list(map(str, sources)))
    for limit in ("4GB", "260MB", "170MB"):
        scores = graph.betweenness(normalized=False, sources=sources, memory_limit=limit)
        assert_scores(scores, {int(node): score for node, score in expected.items()})
    roomy, tight, tighter = layouts
    assert roomy[0] == 32
    assert roomy[1] > 4 > tight[1]
    assert tighter[0] < 32


def test_a_job_that_cannot_fit_is_refused_before_the_search(layouts):
    graph = Graph(scale_free(60_000))
    with pytest.raises(ResourceError, match=r"needs \d+\.\d MB, and the memory limit is 50.0 MB"):
        graph.betweenness(memory_limit="50MB")
    assert layouts == []
    assert len(graph.betweenness(k=1)) == 60_000


@pytest.mark.parametrize(
    ("size", "count"), [(5, 5), ("2kB", 2000), ("1.5 GB", 1.5e9), ("3MiB", 3 * 2**20), ("4g", 4e9)]
)
def test_sizes(size, count):
    assert machine.memory_limit(size) == count


@pytest.mark.parametrize(
    "files",
    [
        {
            "self": "0::/pod/job\n",
            "pod/memory.max": "1000000",
            "pod/job/memory.max": "max",
            "pod/job/cpu.max": "50000 100000",
            "cpu.max": "max 100000",
        },
        {
            "self": "4:memory:/job\n3:cpu,cpuacct:/job\n",
            "memory/job/memory.limit_in_bytes": "1000000",
            "cpu/job/cpu.cfs_quota_us": "50000",
            "cpu/job/cpu.cfs_period_us": "100000",
        },
    ],
    ids=["cgroup v2", "cgroup v1"],
)
def test_a_containers_limits_are_the_default(tmp_path, monkeypatch, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(machine, "_settings", machine._settings.__wrapped__)
    assert (machine.available_cores(), machine.memory_limit(None)) == (1, 800_000)
