"""Draws scores and peeling. It leaves pyplot alone, so it needs no display and keeps no figure."""

import io
from itertools import islice

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from relbc.common import arrow
from relbc.common.text import counted
from relbc.plotting.labels import Label, make_labels
from relbc.results.display import group_value
from relbc.results.rows import Result
from relbc.results.runs import Run

_BLUE, _ORANGE = "#4c8fc4", "#d9731a"
_BINS = 30
# The axis is so much longer than the longest bar, for the number at its end.
_ROOM_FOR_NUMBERS = 1.15
# Each bar and each group makes the picture taller.
_MOST_BARS, _MOST_GROUPS = 200, 10
# Beside more bars than these, the histogram grows no taller.
_BARS_BESIDE_SPREAD = 25
# Positive scores that span this factor get a logarithmic axis.
_WIDE_SPREAD = 100
_MOST_ROUNDS_AS_BARS = 20


class Picture(Figure):
    """A figure that a notebook shows even if pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def scores_figure(result: Result, run: Run, top: int) -> Figure:
    """A pair of panels for each of the first groups."""
    first = result.first_groups(_MOST_GROUPS if len(result.table) else 1)
    groups = list(first.each_group()) or [result]
    heads = [group.head(min(top, _MOST_BARS // len(groups))) for group in groups]
    heights = [max(3.6, 1.5 + 0.22 * len(head.table)) for head in heads]
    figure = Picture(figsize=(11, sum(heights)), dpi=150, layout="constrained")
    left_out = len(result.table) > len(first.table)
    of_groups = f" (the first {len(groups)} of {len(result.group_sizes):,} groups)" * left_out
    figure.suptitle(_heading(run) + of_groups)
    joint = " → " if run.options["directed"] else " \N{EN DASH} "
    labels = iter(make_labels([row for head in heads for row in _names(head)], joint))
    panels = _add_panels(figure, heights, [len(head.table) for head in heads])
    for (leaders, spread), group, head in zip(panels, groups, heads, strict=True):
        title = next(labels) if head.groups and len(head.table) else None
        bars = list(islice(labels, len(head.table)))
        _draw_group(leaders, spread, group, run, title, bars)
    # Scores at several cutoffs differ too much for one scale.
    if run.options["normalized"] and len(run.options.get("group_by", ())) == len(result.groups) > 0:
        reaches = [max(leaders.dataLim.x1, 0) for leaders, _ in panels]
        for leaders, _ in panels:
            leaders.set_xlim(0, _ROOM_FOR_NUMBERS * max(reaches) or 1)
    return figure


def _add_panels(figure: Figure, heights: list[float], bars: list[int]) -> list[tuple[Axes, Axes]]:
    """For each group, axes for its bars and its histogram. Nested grids would lose their layout."""
    ratios: list[float] = []
    spans = []
    for height, count in zip(heights, bars, strict=True):
        beside = height * _BARS_BESIDE_SPREAD / max(count, 1)
        start = len(ratios)
        ratios += [beside, height - beside] if count > _BARS_BESIDE_SPREAD else [height]
        spans.append((start, len(ratios)))
    grid = figure.add_gridspec(len(ratios), 2, width_ratios=(3, 2), height_ratios=ratios)
    return [
        (figure.add_subplot(grid[start:end, 0]), figure.add_subplot(grid[start, 1]))
        for start, end in spans
    ]


def _names(head: Result) -> list[tuple[object, ...]]:
    """What to call the group, if it is one, and then each of its rows."""
    rows = list(zip(*map(head.values, head.naming_columns), strict=True))
    if head.keys or head.kinds:
        rows = [(", ".join(map(str, row)),) for row in rows]
    return [(_title(head),), *rows] if head.groups and rows else rows


def _title(group: Result) -> str:
    return ", ".join(f"{name} {group_value(group.values(name)[0])}" for name, _ in group.groups)


def _draw_group(
    leaders: Axes,
    spread: Axes,
    group: Result,
    run: Run,
    title: Label | None,
    bars: list[Label],
) -> None:
    shown, kind = len(bars), "edge" if run.options["edges"] else "node"
    for axes in (leaders, spread):
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_xlabel(f"{'normalised' if run.options['normalized'] else 'raw'} betweenness")
        if not shown:
            _say(axes, f"The graph has no {kind}s.")
    if not shown:
        return
    count = f"Top {shown:,} of {counted(len(group.table), kind)}"
    leaders.set_title(count, fontsize="medium", loc="right" if title else "center")
    if title:
        drawn = leaders.set_title(title.text, loc="left", parse_math=False, usetex=False)
        drawn.set_fontproperties(title.font)
        drawn.set_fontsize("medium")
    _draw_leaders(leaders, group.head(shown), run, bars)
    _draw_spread(spread, group, kind)


def peeling_figure(rounds: Result, totals: Result) -> Figure:
    """A pair of panels for each of the first groups. `totals` is sql/peeling_totals.sql."""
    first = totals.first_groups(_MOST_GROUPS)
    groups = [group for group in first.each_group() if len(group.table)]
    figure = Picture(figsize=(11, 4 * max(len(groups), 1)), dpi=150, layout="constrained")
    if not (totals.groups and groups):
        _draw_peeling(figure, rounds.table, totals, None)
        return figure
    if len(first.table) < len(totals.table):
        figure.suptitle(f"The first {len(groups)} of {len(totals.table):,} groups")
    titles = make_labels([(_title(group),) for group in groups], "")
    panels, start = figure.subfigures(len(groups), 1, squeeze=False)[:, 0], 0
    for panel, group, title in zip(panels, groups, titles, strict=True):
        [count] = group.values("rounds")
        _draw_peeling(panel, rounds.table.slice(start, count), group, title)
        start += count
    return figure


def _draw_peeling(
    figure: Figure | SubFigure, rounds: pa.Table, totals: Result, title: Label | None
) -> None:
    counts = {name: sum(totals.values(name)) for name in ("nodes", "edges", "in_core")}
    removals, remains = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    last = len(rounds)
    heading = (
        f"{counted(last, 'round')} of peeling, the 2-core has {counts['in_core']:,} of "
        f"{counted(counts['nodes'], 'node')}"
    )
    drawn = figure.suptitle(
        f"{title.text}: after {heading}" if title else f"After {heading}",
        parse_math=False,
        usetex=False,
    )
    if title:
        drawn.set_fontproperties(title.font)
        drawn.set_fontsize("large")
    few = last <= _MOST_ROUNDS_AS_BARS
    for axes, subject in ((removals, "Nodes removed"), (remains, "Left after each round")):
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_title(subject, fontsize="medium")
        axes.set_xlabel("round")
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        _count_upwards(axes)
    if last:
        _draw_removals(removals, rounds, as_bars=few)
    else:
        _say(removals, "No node has degree 1.")
    for name, colour, line, marker in (("nodes", _BLUE, "-", "o"), ("edges", _ORANGE, "--", "x")):
        left = np.append(counts[name], arrow.to_array(rounds[f"{name}_left"]))
        remains.plot(left, line, color=colour, marker=marker if few else "", label=name)
    remains.set_ylim(0, 1.08 * max(counts["nodes"], counts["edges"], 1))
    remains.legend(loc="lower left", frameon=False)


def _heading(run: Run) -> str:
    options = run.options
    subject = "Edge betweenness" if options["edges"] else "Betweenness"
    if run.exact:
        return f"{subject}, exact"
    if options["epsilon"] is None:
        return f"{subject}, estimated from {counted(options['k'], 'pivot')}"
    return f"{subject}, estimated: all intervals hold with probability {1 - options['delta']:g}"


def _draw_leaders(axes: Axes, head: Result, run: Run, labels: list[Label]) -> None:
    scores = arrow.to_array(head.table["betweenness"])
    rows, ends = np.arange(len(scores)), scores
    axes.barh(rows, scores, color=_BLUE)
    if run.options["epsilon"] is not None and not run.exact:
        lower, ends = (arrow.to_array(head.table[side]) for side in ("lower", "upper"))
        # From the middle, as an estimate need not be in the middle of its interval.
        middle, reach = (lower + ends) / 2, np.abs(ends - lower) / 2
        axes.errorbar(middle, rows, xerr=reach, fmt="none", ecolor="black", lw=1, capsize=2)
    for row, score, end in zip(rows, scores, np.maximum(scores, ends), strict=True):
        axes.annotate(
            f"{score:,.0f}" if score >= 100 else f"{score:.3g}",
            (end, row),
            xytext=(4, 0),
            textcoords="offset points",
            va="center",
            fontsize=8,
        )
    axes.set_yticks(rows, [label.text for label in labels], parse_math=False, usetex=False)
    for drawn, label in zip(axes.get_yticklabels(), labels, strict=True):
        drawn.set_fontproperties(label.font)
    axes.tick_params(axis="y", length=0)
    axes.set_ylim(max(len(rows), 5) - 0.4, -0.6)
    axes.set_xlim(0, _ROOM_FOR_NUMBERS * max(scores.max(), ends.max()) or 1)
    _space_scores(axes)


def _draw_spread(axes: Axes, result: Result, kind: str) -> None:
    scores = arrow.to_array(result.table["betweenness"])
    positive = scores[scores > 0]
    if not len(positive):
        _say(axes, f"Every {kind} scores 0.")
        return
    zeros = len(scores) - len(positive)
    title = f"{counted(len(positive), kind)} above 0" + (f"; {zeros:,} at 0" if zeros else "")
    axes.set_title(title, fontsize="medium")
    least, most = positive.min(), positive.max()
    if most >= _WIDE_SPREAD * least:
        borders = np.geomspace(least, most, _BINS + 1)
        axes.set_xscale("log")
    else:
        # The top score falls within a bin, so that rounding does not split its ties.
        borders = np.arange(_BINS + 1) * most / (_BINS - 0.5)
        _space_scores(axes)
    axes.stairs(np.histogram(positive, borders)[0], borders, fill=True, color=_BLUE)
    axes.set_ylabel(f"{kind}s")
    _count_upwards(axes)


def _draw_removals(axes: Axes, rounds: pa.Table, *, as_bars: bool) -> None:
    numbers, removed = (arrow.to_array(rounds[name]) for name in ("round", "removed"))
    if as_bars:
        bars = axes.bar(numbers, removed, color=_BLUE)
        upright = len(numbers) * len(f"{removed[1:].max(initial=0):,}") > 60
        axes.bar_label(bars, fmt="{:,.0f}", fontsize=8, padding=2, rotation=90 * upright)
        axes.set_xticks(numbers)
        axes.set_xlim(0.3, max(len(numbers), 4) + 0.7)
        axes.margins(y=0.2 if upright else 0.1)
        return
    # One line, however many rounds. On these axes the first rounds and the long tail both show.
    axes.plot(numbers, removed, color=_BLUE, drawstyle="steps-mid")
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    if removed.max() >= _WIDE_SPREAD * removed.min():
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    else:
        axes.set_ylim(0, 1.1 * removed.max())


def _space_scores(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))


def _count_upwards(axes: Axes) -> None:
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _say(axes: Axes, message: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, message, ha="center", va="center", transform=axes.transAxes)
