"""The error of the samplers: the paper's Figures 2, 3a, 4 and 5."""

import math
import random

import igraph
import numpy as np
from matplotlib.collections import LineCollection

from benchmarks.accuracy import Subject
from benchmarks.paper import families
from benchmarks.paper.study import STYLES, panels, print_skipped, print_table

PIVOTS = (5, *range(10, 101, 10))
# The six that the paper plots, and two retweet graphs, whose leaves crowd on a few hubs.
REAL = (
    *("ca-GrQc", "email-Eu-core", "email-dnc-corecipient", "email-univ", "fb-pages-food"),
    *("soc-wiki-Vote", "rt_obama", "rt_occupywallstnyc"),
)
_NAMES = [style["label"] for style in STYLES.values()]


def synthetic(study):
    subject = Subject(families.linear(3_000))
    figure, (drawing, curves, scatter) = panels(3)
    _draw_family(drawing, subject.work)
    pivots = PIVOTS[1:]
    errors = [_errors(study, subject, k) for k in pivots]
    _draw_errors(curves, pivots, errors, "pivots")
    curves.legend(frameon=False)
    _draw_estimates(scatter, subject, 10)
    print_table(["k", *_NAMES], [[k, *_means(row)] for k, row in zip(pivots, errors, strict=True)])
    print()
    _print_leaders(study, subject, 10)
    study.save(figure, "synthetic")


def error_by_leaves(study):
    counts = families.LEAF_COUNTS
    errors = [_errors(study, Subject(families.halving(leaves)), 10) for leaves in counts]
    figure, (axes,) = panels(1, width=6)
    axes.set_xscale("log")
    # Logarithmic, but with room for an error of 0.
    axes.set_yscale("symlog", linthresh=1e-3, linscale=0.5)
    _draw_errors(axes, counts, errors, "leaves")
    axes.set_title("10 pivots", fontsize="medium")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    rows = [[f"{leaves:,}", *_means(row)] for leaves, row in zip(counts, errors, strict=True)]
    print_table(["leaves", *_NAMES], rows)
    study.save(figure, "leaves")


def error_by_pivots(study):
    entries = study.named(REAL)
    if not entries:
        return print_skipped()
    columns = min(len(entries), 4)
    figure, every = panels(columns, math.ceil(len(entries) / columns), width=3.2, height=2.9)
    rows = []
    for entry, axes in zip(entries, every, strict=False):
        subject = study.subject(entry)
        pivots = (*PIVOTS, 500, 1_000) if entry.name == "email-Eu-core" else PIVOTS
        errors = {k: _errors(study, subject, k) for k in pivots}
        _draw_errors(axes, pivots, list(errors.values()), "pivots")
        axes.set_title(entry.name, fontsize="medium")
        if pivots != PIVOTS:
            axes.set_xscale("log")
        wins = sum(row["one-round"].mean() < row["brandes"].mean() for row in errors.values())
        cells = [" / ".join(_means(errors[k])) for k in (10, 100)]
        rows.append([entry.name, *cells, f"{wins} of {len(pivots)}"])
    for axes in every[len(entries) :]:
        axes.remove()
    lines, _ = every[0].get_legend_handles_labels()
    figure.legend(handles=lines, loc="outside lower center", ncols=min(columns, 3), frameon=False)
    print(f"Each cell: {' / '.join(_NAMES)}.\n")
    print_table(["graph", "k = 10", "k = 100", "values of k where one round wins"], rows)
    return study.save(figure, "pivots")


def estimates(study):
    entries = study.named(["ca-GrQc"])
    if not entries:
        return print_skipped()
    subject = study.subject(entries[0])
    figure, every = panels(3)
    for axes, method in zip(every, STYLES, strict=True):
        _draw_estimates(axes, subject, 100, [method])
        axes.sharey(every[0])
    every[0].set_ylim(top=1.05 * max(axes.dataLim.ymax for axes in every))
    _print_leaders(study, subject, 100)
    return study.save(figure, "estimates")


def _errors(study, subject, k):
    return {method: subject.errors(method, k, study.runs) for method in STYLES}


def _means(errors):
    return [f"{values.mean():.3f}" for values in errors.values()]


def _print_leaders(study, subject, k):
    """How often an estimate finds the true first node, and how much of the true first ten."""
    rows, true_order = [], np.argsort(-subject.truth)
    for method, style in STYLES.items():
        orders = [np.argsort(-subject.estimate(method, k, seed)) for seed in range(study.runs)]
        first = sum(order[0] == true_order[0] for order in orders)
        shared = np.mean([np.isin(order[:10], true_order[:10]).sum() for order in orders])
        rows.append([style["label"], f"{first} of {study.runs}", f"{shared:.1f}"])
    print_table([f"k = {k}", "runs with the right first node", "of the top ten, found"], rows)


def _draw_errors(axes, positions, errors, name):
    """The mean, and a band of one standard error to each side."""
    for method, style in STYLES.items():
        values = np.array([row[method] for row in errors])
        mean, band = values.mean(axis=1), values.std(axis=1) / math.sqrt(values.shape[1])
        axes.plot(positions, mean, ms=4, clip_on=False, **style)
        axes.fill_between(
            positions, mean - band, mean + band, color=style["color"], alpha=0.2, lw=0
        )
    axes.set(xlabel=name, ylabel="relative L1 error")
    axes.set_ylim(bottom=0)


def _draw_estimates(axes, subject, k, methods=STYLES):
    nodes = subject.work.node_count
    pairs = (nodes - 1) * (nodes - 2) / 2
    axes.axline((0, 0), slope=1, color="grey", lw=0.8)
    for method in methods:
        estimate = subject.estimate(method, k, seed=0)
        axes.scatter(subject.truth / pairs, estimate / pairs, s=12, alpha=0.7, **STYLES[method])
    axes.set(xlabel="true score", ylabel=f"estimate from {k} pivots")
    axes.legend(loc="upper left")


def _draw_family(axes, work):
    """The core and every seventh leaf."""
    leaves = work.edges.max(axis=1)
    edges = work.edges[(leaves < families.CORE) | (leaves % 7 == 0)]
    edges = np.unique(edges, return_inverse=True)[1].reshape(-1, 2)
    igraph.set_random_number_generator(random.Random(0))
    places = np.array(igraph.Graph(edges.tolist()).layout_fruchterman_reingold().coords)
    igraph.set_random_number_generator(random)
    axes.add_collection(LineCollection(places[edges], color="#bbbbbb", lw=0.3, zorder=0))
    axes.scatter(*places[families.CORE :].T, s=3, color="#777777", label="one leaf in seven")
    axes.scatter(*places[: families.CORE].T, s=12, color="black", label="core")
    axes.legend(frameon=False, fontsize=8, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)
    axes.set_axis_off()
