"""The columns that scores will have, known before there are any."""

from relbc import arrow
from relbc.databases import transport
from relbc.results.rows import Ids, Result, private_connection


def no_scores(ids: Ids, *, by_edge: bool = False, bounded: bool = False) -> Result:
    """A result without rows. One that is `bounded` comes of `epsilon`."""
    node = transport.outbound(f"cast(null as {ids.sql_type})", ids.sql_type)
    columns = {"source": node, "target": node} if by_edge else {"node": node}
    columns |= {"betweenness": "0::double", "rank": "0::bigint"}
    if not by_edge:
        columns["degree"] = "0::bigint"
    if bounded:
        columns |= {"lower": "0::double", "upper": "0::double"}
    selected = ", ".join(f"{value} as {name}" for name, value in columns.items())
    with private_connection() as connection:
        return Result(arrow.fetch(connection.sql(f"select {selected} limit 0")), ids)
