import duckdb
import pytest

from relbc import Graph, ResourceError
from relbc.common import machine
from relbc.running import executor
from relbc.solving import solve
from tests.support import assert_scores, by_igraph, grid, scale_free


@pytest.fixture
def layouts(monkeypatch):
    """The layout of each pass, and how many threads its memory allowed."""
    seen, original = [], executor.Threads.map

    def noting(self, layout, chunks, most_threads):
        seen.append((layout.lanes, most_threads))
        return original(self, layout, chunks, most_threads)

    monkeypatch.setattr(executor.Threads, "map", noting)
    return seen


def test_less_memory_means_fewer_threads_then_narrower_batches_then_a_refusal(layouts, monkeypatch):
    edges = scale_free(5000)
    graph, expected = Graph(edges), by_igraph(edges)
    with pytest.raises(ResourceError, match=r"search needs .* Raise memory_limit by"):  # noqa: PT012
        for left in (100e6, 5e6, 3e6, 2e6, 1.2e6, 0.8e6, 0.1e6):
            monkeypatch.setattr(solve, "left_for_kernels", lambda *_, left=left: int(left))
            assert_scores(graph.betweenness(normalized=False), expected)
    assert layouts[0][0] == 128
    assert layouts[0][1] > 2
    assert {(128, 1), (32, 1)} <= set(layouts)
    assert [lanes for lanes, _ in layouts[-2:]] == [8, 1]


def test_the_kernel_follows_from_what_the_graph_is_like(layouts):
    ring = [(node, (node + 1) % 4200) for node in range(4200)]
    # An even ring's node lies between (n - 2) ** 2 / 8 pairs.
    assert_scores(
        Graph(ring).betweenness(normalized=False, method="two-core"),
        dict.fromkeys(range(4200), 4198**2 / 8),
    )
    Graph(grid(65, 65)).betweenness(method="two-core")
    assert [lanes == 128 for lanes, _ in layouts] == [False, True]


def test_a_tight_limit_spills_and_gives_the_same_scores(tmp_path):
    file = tmp_path / "edges.parquet"
    # A wheel, and many repeats of it, which fill DuckDB's memory and not the kernel's.
    duckdb.sql(
        "select 'node number ' || range % 1001 as source, "
        "'node number ' || if(range % 2 = 0, (range + 1) % 1001, 1001) as target "
        "from range(3000000)"
    ).to_parquet(str(file))
    rim = [(node, (node + 1) % 1001) for node in range(1001)]
    expected = by_igraph(rim + [(node, 1001) for node in range(1001)])
    graph = Graph(duckdb.read_parquet(str(file)), memory_limit="100MB")
    spilled = graph._workspace.connection.sql("select count(*) from duckdb_temporary_files()")
    assert spilled.fetchall()[0][0] > 0
    scores = graph.betweenness(normalized=False)
    expected = {f"node number {node}": score for node, score in expected.items()}
    assert_scores(scores, expected)
    assert spilled.fetchall() == [(0,)]
    assert_scores(Graph(file, memory_limit="100MB").betweenness(normalized=False), expected)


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
    monkeypatch.setattr(machine, "default_memory_limit", machine.default_memory_limit.__wrapped__)
    assert (machine.available_cores(), machine.memory_limit(None)) == (1, 800_000)
