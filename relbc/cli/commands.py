"""relbc score, peel and estimate."""

import sys
from contextlib import ExitStack
from typing import Any

import click

from relbc.cli import flags
from relbc.options import Options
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
@flags.running
@click.option(
    "--top",
    type=click.IntRange(0),
    metavar="N",
    help="Print and plot the first N rows (of each group and cutoff).",
)
@click.option(
    "-o", "--output", metavar="FILE", help="Write .csv, .tsv, .parquet, .json, .jsonl or .xlsx."
)
@click.option("--verbatim", is_flag=True, help="With -o, do not guard ids that look like formulas.")
@click.option("--into", metavar="TABLE", help="Save as a table, with a row in relbc_runs.")
@click.option("--database", metavar="FILE", help="A DuckDB file or an address. By default DATA.")
@click.option("--replace", is_flag=True, help="Let --into replace a table.")
@flags.plot
@flags.quiet
def score(
    data: str,
    top: int | None,
    output: str | None,
    verbatim: bool,
    into: str | None,
    database: str | None,
    replace: bool,
    plot: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    """Compute betweenness.

    On a terminal this shows the top 20; piped, it prints every row as CSV.
    """
    reading, options = flags.split(given)
    options["progress"] = False if quiet else None
    checked = Options(**options)
    _require(into is not None, "--into", database=database, replace=replace)
    _require(output is not None, "-o", verbatim=verbatim)
    _require("epsilon" in options, "--epsilon", delta=given["delta"])
    by_edge = options.pop("edges", False)

    from relbc.cli import outputs, preflight
    from relbc.graph import Graph
    from relbc.scores import rows_of

    checkpoint = given["checkpoint"]
    outputs.check_apart(
        {"-o": output, "--plot": plot, "--database": database, "--checkpoint": checkpoint}
    )
    with ExitStack() as stack:
        _connect(stack, options)
        graph = stack.enter_context(Graph(data, **reading))
        preflight.check_files(graph, checked, plot=plot, output=output)
        if output is not None:
            preflight.check_contents(graph, output, checked)
        if into is not None:
            preflight.check_table(graph, into, database, checked, replace=replace)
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
        outputs.print_rows(rows_of(scores), top)


@relbc.command()
@flags.reading
@click.option("--by-node", is_flag=True, help="A row for each node, not for each round.")
@flags.plot
@flags.quiet
def peel(data: str, by_node: bool, plot: str | None, quiet: bool, **reading: Any) -> None:
    """Show the rounds that peel a graph down to its 2-core."""
    from relbc.cli import outputs, preflight
    from relbc.graph import Graph
    from relbc.peeling import printed_parts

    with Graph(data, **reading) as graph:
        preflight.check_files(graph, Options(), plot=plot)
        peeling = graph.peeling()
    rows, summary = printed_parts(peeling, by_node=by_node)
    if not quiet:
        click.echo(summary, err=True)
    if plot is not None:
        peeling.plot(plot)
    outputs.print_rows(rows, None)


@relbc.command()
@flags.reading
@flags.running
def estimate(data: str, **given: Any) -> None:
    """Predict the time and memory of relbc score, from a brief trial."""
    reading, options = flags.split(given)
    Options(**options)

    from relbc.graph import Graph

    with ExitStack() as stack:
        _connect(stack, options)
        click.echo(stack.enter_context(Graph(data, **reading)).estimate(**options))


def _connect(stack: ExitStack, options: dict[str, Any]) -> None:
    """Put a client in place of a scheduler's address."""
    if "client" in options:
        from relbc.running.cluster.executor import connect

        options["client"] = stack.enter_context(connect(options["client"]))


def _require(present: bool, needed: str, **dependents: object) -> None:
    for name, value in dependents.items():
        if not present and value not in (None, False):
            raise click.UsageError(f"--{name} has no effect without {needed}.")
