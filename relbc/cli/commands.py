"""relbc score, peel and estimate."""

import sys
from contextlib import ExitStack
from typing import Any

import click

from relbc.cli import flags
from relbc.options import KERNELS, METHODS, Options
from relbc.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="relbc")
def relbc() -> None:
    """Betweenness centrality for graphs that live in SQL tables.

    DATA is a DuckDB file, a file or glob of edges, a postgresql:// address, or - for standard
    input.
    """


@relbc.command()
@flags.reading
@click.option("--raw", is_flag=True, help="Count pairs, and do not normalise.")
@click.option("--endpoints", is_flag=True, help="A path also counts for its two ends.")
@click.option("--edges", is_flag=True, help="Score the edges, not the nodes.")
@click.option(
    "--sources",
    metavar="IDS",
    multiple=True,
    callback=flags.id_list,
    help="Only paths from these ids: a,b,c.",
)
@click.option(
    "--targets",
    metavar="IDS",
    multiple=True,
    callback=flags.id_list,
    help="Only paths to these ids.",
)
@click.option("--cutoff", type=float, metavar="L", help="Only paths of at most this length.")
@click.option("-k", type=int, metavar="N", help="Estimate from N pivots.")
@click.option(
    "--epsilon", type=float, metavar="E", help="Estimate, each normalised score within E."
)
@click.option("--delta", type=float, metavar="D", help="The chance that --epsilon fails: 0.1.")
@click.option("--seed", type=int, metavar="N", help="Fixes the sample: 0.")
@click.option("--method", type=click.Choice(METHODS), help="Exact scores are the same for all.")
@click.option("--kernel", type=click.Choice(KERNELS), help="numpy is unweighted.")
@flags.threads
@click.option("--scheduler", metavar="ADDRESS", help="Search on this Dask cluster.")
@click.option("--checkpoint", metavar="DIR", help="Keep partial sums here, and resume from them.")
@click.option("--top", type=click.IntRange(0), metavar="N", help="Print and plot the first N rows.")
@click.option("-o", "--output", metavar="FILE", help="Write .csv, .tsv, .parquet, .json or .xlsx.")
@click.option("--verbatim", is_flag=True, help="With -o, do not guard ids that look like formulas.")
@click.option("--into", metavar="TABLE", help="Save as a table, with a row in relbc_runs.")
@click.option("--database", metavar="FILE", help="A DuckDB file or an address. By default DATA.")
@click.option("--replace", is_flag=True, help="Let --into replace a table.")
@flags.plot
@flags.quiet
def score(
    data: str,
    raw: bool,
    top: int | None,
    output: str | None,
    verbatim: bool,
    into: str | None,
    database: str | None,
    replace: bool,
    scheduler: str | None,
    plot: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    """Compute betweenness.

    On a terminal this shows the top 20; piped, it prints every row as CSV.
    """
    reading = flags.take_graph_keywords(given)
    options = {name: value for name, value in given.items() if value is not None}
    options.update(normalized=not raw, progress=False if quiet else None)
    checked = Options(**options)
    _require(into is not None, "--into", database=database, replace=replace)
    _require(output is not None, "-o", verbatim=verbatim)
    _require("epsilon" in options, "--epsilon", delta=given["delta"])
    by_edge = options.pop("edges")
    if by_edge and options.pop("endpoints"):
        raise click.UsageError("--endpoints has no meaning with --edges: a path ends at nodes.")

    from relbc.cli import outputs
    from relbc.graph import Graph

    checkpoint = given["checkpoint"]
    outputs.check_apart(
        {"-o": output, "--plot": plot, "--database": database, "--checkpoint": checkpoint}
    )
    with ExitStack() as stack:
        if scheduler is not None:
            from relbc.running.cluster.executor import connect

            options["client"] = stack.enter_context(connect(scheduler))
        graph = stack.enter_context(Graph(data, **reading))
        outputs.check_files(graph, plot=plot, output=output)
        if output is not None:
            outputs.check_contents(graph, output, checked)
        if into is not None:
            outputs.check_table(graph, into, database, checked, replace=replace)
        scores = (graph.edge_betweenness if by_edge else graph.betweenness)(**options)
    if not quiet:
        click.echo(scores.run, err=True)
    if output is not None:
        scores.write(output, verbatim=verbatim)
    if into is not None:
        scores.save(into, database=database, replace=replace)
    if plot is not None:
        scores.plot(plot, top=top or outputs.ROWS_ON_A_TERMINAL)
    if top is not None or sys.stdout.isatty() or (output is None and into is None):
        outputs.print_scores(scores, top)


@relbc.command()
@flags.reading
@click.option("--by-node", is_flag=True, help="A row for each node, not for each round.")
@flags.plot
@flags.quiet
def peel(data: str, by_node: bool, plot: str | None, quiet: bool, **reading: Any) -> None:
    """Show the rounds that peel a graph down to its 2-core."""
    from relbc.cli import outputs
    from relbc.graph import Graph

    with Graph(data, **reading) as graph:
        outputs.check_files(graph, plot=plot)
        peeling = graph.peeling()
    if not quiet:
        click.echo(outputs.summary(peeling), err=True)
    if plot is not None:
        peeling.plot(plot)
    outputs.print_peeling(peeling, by_node=by_node)


@relbc.command()
@flags.reading
@flags.threads
def estimate(data: str, threads: int | None, **reading: Any) -> None:
    """Predict the time and memory of an exact run, from a brief trial."""
    from relbc.graph import Graph

    with Graph(data, **reading) as graph:
        click.echo(graph.estimate(threads=threads))


def _require(present: bool, needed: str, **dependents: object) -> None:
    for name, value in dependents.items():
        if not present and value not in (None, False):
            raise click.UsageError(f"--{name} has no effect without {needed}.")
