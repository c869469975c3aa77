"""What peeling does to the real graphs: the paper's Table 1 and Figure 1."""

import statistics
from collections import Counter

from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from benchmarks.paper.study import panels, print_skipped, print_table


def data_table(study):
    entries = study.listed_in("table")
    if not entries:
        return print_skipped()
    rows = []
    for entry in entries:
        nodes, edges, removed, in_core = _peel(study, entry)
        rows.append(
            [
                entry.name,
                _beside(nodes, entry.n),
                _beside(edges, entry.m),
                f"{1 - sum(removed[:1]) / nodes:.3f} ({entry.after_one_round})",
                f"{in_core / nodes:.3f} ({entry.two_core})",
                len(removed),
            ]
        )
    print("In brackets is the paper's figure; for n and m, only where it differs.\n")
    return print_table(["graph", "n", "m", "left after one round", "2-core", "rounds"], rows)


def peeling_rounds(study):
    entries = study.listed_in("appendix")
    if not entries:
        return print_skipped()
    figure, (histogram, decay) = panels(2, width=5.5)
    rows, lengths, ratios = [], [], []
    decay.set_prop_cycle(color=colormaps["tab20"].colors[::2] + colormaps["tab20"].colors[1::2])
    for entry in entries:
        nodes, edges, removed, _ = _peel(study, entry)
        lengths.append(len(removed))
        ratio = ""
        if len(removed) > 1:
            ratios.append(removed[0] / removed[1])
            ratio = f"{ratios[-1]:.1f}"
        by_round = ", ".join(map(str, removed))
        rows.append([entry.name, _beside(nodes, entry.n), _beside(edges, entry.m), by_round, ratio])
        shares = [count / nodes for count in removed]
        decay.plot(range(1, len(shares) + 1), shares, marker="o", ms=4, label=entry.name)
    print_table(["graph", "n", "m", "removed by round", "first / second"], rows)
    print()
    for name, values in (("Rounds", lengths), ("First / second", ratios)):
        if values:
            print(
                f"{name}: mean {statistics.mean(values):.2f}, standard deviation "
                f"{statistics.pstdev(values):.2f}, from {min(values):.4g} to {max(values):.4g}."
            )
    histogram.bar(*zip(*Counter(lengths).items(), strict=True), color="#3a7ab0")
    histogram.set(xlabel="rounds to the 2-core", ylabel="graphs")
    decay.set(xlabel="round", ylabel="share of the nodes removed", yscale="log")
    for axis in (histogram.xaxis, histogram.yaxis, decay.xaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside right upper", fontsize=8, frameon=False)
    return study.save(figure, "rounds")


def _peel(study, entry):
    """Nodes, edges, the nodes that each round removes, and the nodes of the 2-core."""
    subject = study.subject(entry)
    with subject.graph as graph:
        peeling = graph.peeling()
    removed = [count for (count,) in peeling.rounds.select("removed").fetchall()]
    in_core = len(peeling.nodes.filter("in_core"))
    return len(peeling.nodes), len(subject.work.edges), removed, in_core


def _beside(count, printed):
    return f"{count:,}" + ("" if count == int(printed) else f" ({int(printed):,})")
