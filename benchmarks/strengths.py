"""The section on social graphs whose edges carry a count or an amount."""

import statistics

import numpy as np

from benchmarks import contestants, graphs, report
from benchmarks.contestants import measure
from benchmarks.racing import compare, edges_against_nodes

THESAURUS, DICTIONARY = "../weighted/eatRS.net.gz", "../weighted/foldoc.net.gz"
SEEDED = ["wiki-Vote.txt", "CA-CondMat.txt", "email-Enron.txt.gz", "p2p-Gnutella05.txt"]


def strengths():
    works = {
        f"eatRS, {kind}": graphs.load(THESAURUS, directed=kind == "directed", strength="weight")
        for kind in ("directed", "undirected")
    }
    for file in SEEDED:
        for kind in graphs.STRENGTHS:
            works[f"{graphs.short(file)}, {kind}"] = graphs.with_strengths(graphs.load(file), kind)
    ratios = [ratio for _, ratio, _, _ in compare("Strengths", works.items())]
    report.verdict("Geometric mean", statistics.geometric_mean(ratios), least=40)
    report.verdict("Least", min(ratios), least=10)
    edges_against_nodes(works)
    _large(graphs.with_strengths(graphs.load("soc-Slashdot0902.txt.gz"), "counts"))


def _large(work):
    ours = measure(contestants.relbc, work, seconds=0, warm_up={"k": 8})
    sample = np.random.default_rng(0).permutation(work.node_count)[:200]
    on_sample = measure(contestants.relbc, work, seconds=0, sources=work.ids[sample])
    theirs = measure(contestants.igraph, work, seconds=0, sample=sample)
    report.check("Slashdot with counts, igraph on a sample", on_sample.scores, theirs.scores)
    by_igraph = theirs.seconds * work.node_count / len(sample)
    print(f"\nSlashdot with counts, exact: {ours.seconds:.1f} s; igraph: ~{by_igraph:.0f} s")
    report.verdict("GB", ours.peak_bytes / 1e9, most=1)
