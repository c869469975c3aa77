import bz2
import csv
import gzip
import io
import lzma
import os
import subprocess
import sys
import tarfile
import tempfile
import threading
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from relbc.errors import DataError, OptionError
from relbc.reading import limits
from tests import needs

EDGES = [(n, n * n % 9973) for n in range(1, 5000)]
TEXT = "".join(f"{a} {b}\n" for a, b in EDGES).encode()


def zipped(data, *others):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("g/g.edges", "readme.html", "__MACOSX/g/._g.edges", *others):
            archive.writestr(name, data if name == "g/g.edges" else "")
    return stream.getvalue()


def tarred(data):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        for name in ("g/meta.g", "g/out.g"):
            entry = tarfile.TarInfo(name)
            entry.size = len(data) * name.endswith("out.g")
            archive.addfile(entry, io.BytesIO(data))
    return stream.getvalue()


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstd, zipped, tarred]


@pytest.mark.parametrize("pack", PACKERS)
def test_packing_is_told_by_content(read_file, pack):
    assert read_file(pack(TEXT)).edges == EDGES


@pytest.mark.parametrize("pack", PACKERS)
@pytest.mark.parametrize("lost", [3, 1000])
def test_a_truncated_archive_is_an_error(read_file, pack, lost):
    with pytest.raises(DataError, match=r"edges.txt, line \d+: .* cut short"):
        read_file(pack(TEXT)[:-lost])


@pytest.mark.parametrize("pack", PACKERS)
def test_unpacking_stops_at_the_limit(read_file, pack, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_ON_TRUST", 1000)
    with pytest.raises(DataError, match="unpacks to more than"):
        read_file(pack(b"1 2\n" * 500_000))


def test_an_archive_holds_one_graph(read_file):
    with pytest.raises(DataError, match=r"one graph.*'other.csv'"):
        read_file(zipped(TEXT, "other.csv"))


def test_standard_input_and_pipes(read, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT))))
    loaded = read("-")
    assert (loaded.edges, loaded.origin.files) == (EDGES, ())
    needs.unix("a named pipe")
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[TEXT], daemon=True).start()
    assert read(tmp_path / "pipe").edges == EDGES


def test_no_working_copy_is_left(read_file, tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    read_file(gzip.compress(TEXT))
    with pytest.raises(DataError):
        read_file(gzip.compress(TEXT + b"1"))
    assert list((tmp_path / "scratch").iterdir()) == []


def test_a_glob_joins_files_in_order_with_one_id_type(read, tmp_path):
    for name, text in {"a": "source,target\n7,8\n", "b": "Target,Source\n007,7\n", "c": ""}.items():
        (tmp_path / f"{name}.csv").write_text(text)
    loaded = read(str(tmp_path / "*.csv"))
    assert loaded.edges == [("7", "8"), ("7", "007")]
    assert [path.name for path in loaded.origin.files] == ["a.csv", "b.csv", "c.csv"]
    (tmp_path / "a.csv").write_text("7,8\n")
    with pytest.raises(DataError, match="same columns"):
        read(str(tmp_path / "*.csv"))


def test_a_glob_passes_over_a_packed_empty_file(read, tmp_path):
    for name, content in {"a": b"", "b": b"1,2\n"}.items():
        (tmp_path / f"{name}.csv.gz").write_bytes(gzip.compress(content))
    assert read(tmp_path / "*.gz").edges == [(1, 2)]


@pytest.mark.parametrize(
    ("second", "options"),
    [("id,group\n2,3\n", {"source": 1}), ("source,target\n2.0,3.0\n", {"ids": "integer"})],
)
def test_a_glob_asks_before_it_joins_unlike_files(read, tmp_path, second, options):
    (tmp_path / "a.csv").write_text("source,target\n1,2\n")
    (tmp_path / "b.csv").write_text(second)
    with pytest.raises(DataError, match=next(iter(options))):
        read(tmp_path / "*.csv")
    assert read(tmp_path / "*.csv", **options).edges == [(1, 2), (2, 3)]


def test_parquet_is_a_view_even_under_an_odd_name(read, tmp_path):
    pq.write_table(pa.table({"dst": [2], "src": [1], "source ": [0]}), tmp_path / "it's [1].pq")
    pq.write_table(pa.table({"dst": [9], "src": [9]}), tmp_path / "it's 1.pq")
    loaded = read(tmp_path / "it's [1].pq")
    assert loaded.edges == [(1, 2)]
    assert loaded.rows("select view_name from duckdb_views() where not internal") == [
        ("input_edges",)
    ]
    assert read(tmp_path / "it's [1].pq", nodes=["x"]).edges == [("1", "2")]


@pytest.mark.parametrize(
    ("second", "edges"), [([3], [(7, 7), (3, 3)]), (["007"], [("7", "7"), ("007", "007")])]
)
def test_parquet_files_are_not_cast_to_the_type_of_the_first(read, tmp_path, second, edges):
    for name, ids in (("a", [7]), ("b", second)):
        pq.write_table(pa.table({"p": ids, "q": ids}), tmp_path / f"{name}.parquet")
    assert read(tmp_path / "*.parquet").edges == edges


@pytest.mark.parametrize("open_writer", [pa.ipc.new_file, pa.ipc.new_stream, pq.ParquetWriter])
def test_columnar_files(read_file, open_writer):
    table = pa.table({"w": [0.5], "to": ["007"], "from": ["7"]})
    stream = io.BytesIO()
    with open_writer(stream, table.schema) as writer:
        writer.write_table(table)
    for data in (stream.getvalue(), gzip.compress(stream.getvalue())):
        assert read_file(data, "part-0", weight="w").edges == [("7", "007", 0.5)]
    with pytest.raises(DataError, match="part-0"):
        read_file(stream.getvalue()[:-20], "part-0")


def test_what_is_no_graph_file_is_refused_by_name(read, read_file, tmp_path):
    read_file("1 2\n")
    for data, message in [
        (tmp_path / "edge.txt", "no file .* 'edges.txt'"),
        (tmp_path / "*.csv", "No file matches"),
        (tmp_path, "is a folder"),
        ("ftp://name:secret@example.invalid/g", r"^relbc does not read ftp:// addresses\. [^@]*$"),
    ]:
        with pytest.raises(DataError, match=message):
            read(data)
    for content, message in [
        (b"SQLite format 3\0...", "SQLite"),
        ("<!DOCTYPE html>\n<p>Not found</p>\n", "HTML"),
        ("nodedef>name VARCHAR\na\n", "GDF"),
    ]:
        with pytest.raises(DataError, match=message):
            read_file(content)


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("format", "gdf", "'csv', .*'gexf'"),
        ("source", 0, "counted from 1"),
        ("weight", True, "counted from 1"),
        ("directed", "yes", "True, False"),
        ("header", 0, "True, False"),
        ("delimiter", "::", "'comma'"),
        ("encoding", "rot13", "'utf-8'"),
        ("skip", -1, "number of lines"),
        ("ids", "float", "'text', 'integer' or 'labels'"),
        ("decimal", ",", "Give weight too"),
        ("table", "edges", "no meaning"),
        ("sheet", 1, "no meaning"),
        ("nodes", 7, "list of ids"),
    ],
)
def test_a_nonsense_option_is_refused_with_the_choices(read_file, option, value, message):
    with pytest.raises(OptionError, match=f"{option}.*{message}"):
        read_file("1 2\n", **{option: value})


def test_a_small_run_imports_nothing_heavy(tmp_path):
    (tmp_path / "g.csv").write_text('source,target,w\n"a\nb",c,"0,5"\n')
    script = """
import sys
from tests import needs
from relbc.saving.writing import write_csv
from tests import needs
from relbc.reading import load
from tests import needs
from relbc.reading.request import Request
from tests import needs
from relbc.workspace import Workspace
workspace = Workspace()
load(workspace, sys.argv[1], Request(weight="w", nodes=["d"]))
write_csv(workspace.connection.sql("from input_edges"), sys.stdout.buffer)
sys.exit(", ".join({"pandas", "numba", "openpyxl", "xlsxwriter"} & sys.modules.keys()) or 0)
"""
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "g.csv"])
    assert output == b'source,target,weight\n"a\nb",c,0.5\n'


def test_every_published_graph_has_its_published_counts(read, graphs):
    with (graphs / "SOURCES.tsv").open(encoding="utf-8") as stream:
        sources = {row["file"]: row for row in csv.DictReader(stream, delimiter="\t")}
    sources["rt_occupywallstnyc.xlsx"] = sources["rt_occupywallstnyc.edges"]
    counts = """
        select
            (select count(*) from (select source from input_edges union
                                   select target from input_edges)),
            (select nullif(count(distinct node), 0) from input_nodes),
            count(distinct (least(source, target), greatest(source, target)))
                filter (source <> target),
            count(distinct source) filter (source = target)
        from input_edges
    """
    columns = [
        "nodes_with_edges",
        "nodes_declared",
        "simple_undirected_edges",
        "distinct_self_loops",
    ]
    found, published = {}, {}
    for name, row in sources.items():
        if row["nodes_with_edges"]:
            options = {"source": 3, "target": 5} if name == "routes.dat" else {}
            found[name] = read(next(graphs.rglob(name)), **options).rows(counts)[0]
            published[name] = tuple(int(row[c]) if row[c] else None for c in columns)
    assert len(found) > 30
    assert found == published
