"""The section on a new installation: whole processes, with no cache, against a script on igraph."""

import csv
import io
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import graphs, report
from benchmarks.report import duration

ROOT = Path(__file__).parent.parent
TURNS = 7
# What someone would write with pandas and igraph.
SCRIPT = """
import sys
import igraph, pandas
file, *flags = sys.argv[1:]
graph = igraph.Graph.DataFrame(pandas.read_csv(file), "--directed" in flags, use_vids=False)
graph.simplify(combine_edges="min")
weights = "weight" if "--weight" in flags else None
if "--edges" in flags:
    rows = pandas.DataFrame(graph.get_edgelist(), columns=["source", "target"])
    rows["betweenness"] = graph.edge_betweenness(weights=weights)
else:
    rows = pandas.DataFrame({"node": graph.vs["name"]})
    rows["betweenness"] = graph.betweenness(weights=weights)
rows.sort_values("betweenness", ascending=False).to_csv(sys.stdout, index=False)
"""
WEIGHTED = ["--weight", "weight"]
# The file, the flags, and the least that relbc's speed should be against the script's.
JOBS = {
    "ca-GrQc": ("ca-GrQc.txt.gz", [], 2),
    "ca-GrQc, edges": ("ca-GrQc.txt.gz", ["--edges"], 2),
    "rome99, weighted": ("rome99.gr", ["--directed", *WEIGHTED], 2),
    "Les Miserables, weighted": (ROOT / "datasets" / "les-miserables.csv", WEIGHTED, 0.8),
    "ca-HepTh, k": ("ca-HepTh.txt.gz", ["-k", "100"], None),
    "ca-HepTh, epsilon": ("ca-HepTh.txt.gz", ["--epsilon", "0.05"], None),
}


def first_run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        programs = _install(folder)
        report.table("Seconds for the whole process", "job", "first run", "second", "script")
        results = {job: _time(job, programs, folder) for job in JOBS}
    for job, (first, _, script) in results.items():
        if script:
            report.verdict(f"{job}, times the script's speed", script / first, least=JOBS[job][2])
    slowest = max(first / second for first, second, _ in results.values())
    report.verdict("A first run against the second, at most", slowest, most=1.1)


def _install(folder):
    """Two bare environments, since igraph would import matplotlib if it found it."""
    for name in ("relbc", "igraph"):
        subprocess.run([sys.executable, "-m", "venv", folder / name], check=True)
    pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    started = time.perf_counter()
    _run([folder / "relbc/bin/python", *pip, ROOT], _settings(folder, pip=True))
    report.verdict("pip install ., s", time.perf_counter() - started, most=180)
    _run([folder / "igraph/bin/python", *pip, "igraph", "pandas"], _settings(folder, pip=True))
    return [folder / "relbc/bin/relbc", "score"], [folder / "igraph/bin/python", "-c", SCRIPT]


def _settings(folder, *, pip=False):
    unwanted = ("NUMBA_", "PYTHONPATH", "XDG_CACHE_HOME")
    settings = {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}
    return settings if pip else {**settings, "HOME": tempfile.mkdtemp(dir=folder)}


def _run(command, settings):
    started = time.perf_counter()
    done = subprocess.run(command, env=settings, cwd=tempfile.gettempdir(), capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode())
    return time.perf_counter() - started, done.stdout.decode()


def _time(job, programs, folder):
    """The medians of a run with a new, empty home, of the next run there, and of the script."""
    (source, flags, target), (relbc, script) = JOBS[job], programs
    file = source if isinstance(source, Path) else folder / "edges.csv"
    if file != source:
        work = graphs.load(source, directed=True, weight="weight" if "--weight" in flags else None)
        work.table.to_pandas().to_csv(file, index=False)
    turns = []
    for _ in range(TURNS):
        settings = _settings(folder)
        runs = [_run([*relbc, file, "--raw", *flags], settings) for _ in range(2)]
        turns.append([*runs, _run([*script, file, *flags], settings) if target else (0, "")])
    if target:
        report.check(f"{job}, first run", _scores(turns[0][0][1]), _scores(turns[0][2][1]))
    medians = [statistics.median(time for time, _ in runs) for runs in zip(*turns, strict=True)]
    report.row(job, *(duration(time) if time else "-" for time in medians))
    return medians


def _scores(text):
    return np.sort([float(row["betweenness"]) for row in csv.DictReader(io.StringIO(text))])
