"""The columns that scores will have, known before there are any."""

from relbc.common import arrow
from relbc.common.text import quote_name
from relbc.databases import transport
from relbc.results.columns import computed_columns, id_columns
from relbc.results.rows import Ids, Leading, Result, private_connection, stacked


def no_scores(
    ids: Ids,
    *,
    by_edge: bool = False,
    bounded: bool = False,
    by_cutoff: bool = False,
    keys: tuple[Leading, ...] = (),
) -> Result:
    """A result without rows. One that is `bounded` comes of `epsilon`."""
    typed = dict(keys) | dict.fromkeys(id_columns(by_edge), ids)
    columns = {
        name: transport.outbound(f"cast(null as {own.sql_type})", own.sql_type)
        for name, own in typed.items()
    }
    computed = computed_columns(by_edge=by_edge, bounded=bounded)
    columns |= {name: f"0::{sql_type}" for name, sql_type in computed.items()}
    selected = ", ".join(f"{value} as {quote_name(name)}" for name, value in columns.items())
    with private_connection() as connection:
        result = Result(arrow.fetch(connection.sql(f"select {selected} limit 0")), ids, keys=keys)
    return stacked([result], "cutoff", [0.0]) if by_cutoff else result
