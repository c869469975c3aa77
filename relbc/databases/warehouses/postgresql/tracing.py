"""Finds the tables that a query read, by the locks that it left in its transaction.

Locks show what no plan or catalogue does: the tables that a function reads.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import product
from typing import Any

from relbc.databases.warehouses.lineage import Lineage, Marks
from relbc.databases.warehouses.names import Table
from relbc.databases.warehouses.warehouse import Rows, Warehouse

_RIGHTS = """
    select
        has_table_privilege('pg_catalog.pg_locks', 'select')
        and has_function_privilege('pg_catalog.pg_lock_status()', 'execute'),
        has_function_privilege('pg_catalog.pg_control_system()', 'execute'),
        exists (select from pg_catalog.pg_extension where extname = 'dblink')
        or exists (select from pg_catalog.pg_language where lanispl and not lanpltrusted)
"""
# Lower numbers are the system's own.
_LOCKED = """
    select distinct relation::int8
    from pg_catalog.pg_locks
    inner join pg_catalog.pg_class on pg_class.oid = relation
    where pid = pg_backend_pid() and relation >= 16384 and relkind in ('r', 'p', 'v', 'm', 'f')
        and mode in ('AccessShareLock', 'RowShareLock')
"""
# Some relations, with their partitions and heirs and all that their views are made of.
_BENEATH = """
    with recursive uses as (
        select ev_class as relation, refclassid::regclass::text as kind, refobjid as used
        from pg_catalog.pg_rewrite
        inner join pg_catalog.pg_depend
            on classid = 'pg_catalog.pg_rewrite'::regclass and objid = pg_rewrite.oid
        where ev_type = '1'
        union all
        select inhparent, 'pg_class', inhrelid from pg_catalog.pg_inherits
    ),
    reached (relation, is_stored) as (
        select unnest($1::text::oid[]), false
        union
        select used, is_stored or relkind = 'm'
        from reached
        inner join uses using (relation)
        inner join pg_catalog.pg_class on pg_class.oid = relation
        where kind = 'pg_class'
    )
    select
        current_database()::text, relation::int8, nspname::text, relname::text,
        relkind not in ('v', 'm'),
        -- The functions of a materialised view ran long ago, and left no locks.
        relkind = 'f' or (is_stored or relkind = 'm') and relation in (
            select relation from uses where kind in ('pg_proc', 'pg_operator')
        )
    from reached
    inner join pg_catalog.pg_class on pg_class.oid = relation
    inner join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace
"""
_ANY_SERVER = "any"


class Tracer:
    def __init__(self, warehouse: Warehouse, plan: Callable[[str], Any]) -> None:
        self._warehouse, self._plan = warehouse, plan
        self._held: set[int] = set()

    def begin(self) -> None:
        """Note what the caller's transaction has read already."""
        self._held = self._locked()

    def lineage(self, rows: Rows, query: str) -> Lineage:
        sees_locks, _, can_reach_out = self._rights
        relations = {self._number(*rows.table.parts)} if rows.table else set()
        if rows.table and not rows.table.is_view:
            return self._beneath(relations)
        relations |= self._locked() - self._held
        if self._held or not sees_locks:
            relations |= self._planned(query)
        # A function may have read again what was held, which takes no new lock.
        read, held = self._beneath(relations), self._beneath(self._held)
        is_complete = read.is_complete and held.is_complete and sees_locks and not can_reach_out
        return Lineage(read.tables, is_complete, frozenset().union(*held.tables))

    def marks(self, table: Table) -> Marks | None:
        emptied = self._beneath({self._number(*table.parts)}, is_target=True)
        # Emptying a foreign partition empties a table somewhere else.
        return frozenset().union(*emptied.tables) if emptied.is_complete else None

    @cached_property
    def _rights(self) -> tuple[bool, ...]:
        return self._warehouse.rows(_RIGHTS)[0]

    @cached_property
    def _server(self) -> int | None:
        """The same at every address of the server, and on its standbys."""
        query = "select system_identifier from pg_catalog.pg_control_system()"
        return self._warehouse.rows(query)[0][0] if self._rights[1] else None

    def _locked(self) -> set[int]:
        return {row[0] for row in self._warehouse.rows(_LOCKED)} if self._rights[0] else set()

    def _number(self, *parts: str) -> int:
        name = self._warehouse.quote(*parts)
        return int(self._warehouse.rows("select $1::text::regclass::oid::int8", name)[0][0])

    def _planned(self, query: str) -> set[int]:
        # Not by regclass, which needs a right to the schema that reading through a view does not.
        numbers = (
            "select pg_class.oid::int8 from pg_catalog.pg_class "
            "inner join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace "
            "where relname = $2 "
            "and (nspname = $1 or $1 = 'pg_temp' and relnamespace = pg_my_temp_schema())"
        )
        scanned = set(_scanned(self._plan(query)))
        return {row[0] for names in scanned for row in self._warehouse.rows(numbers, *names)}

    def _beneath(self, relations: set[int], *, is_target: bool = False) -> Lineage:
        """The tables that `relations` are made of."""
        if not relations:
            return Lineage(is_complete=True)
        found = self._warehouse.rows(_BENEATH, f"{{{','.join(map(str, relations))}}}")
        # A server that does not say which it is may be any. A known target matches a source of
        # its own or of no server, and an unknown one matches every source.
        servers: list[object]
        if is_target:
            servers = [self._server, None] if self._server else [_ANY_SERVER]
        else:
            servers = [self._server, _ANY_SERVER]
        # By number, which outlasts a renaming, and by name, which outlasts a rebuilding.
        tables = frozenset(
            frozenset(product(["postgresql"], servers, [database], [number, (schema, name)]))
            for database, number, schema, name, is_table, _ in found
            if is_table
        )
        return Lineage(tables, is_complete=not any(is_opaque for *_, is_opaque in found))


def _scanned(plan: Any) -> Iterator[tuple[str, str]]:
    if isinstance(plan, dict):
        if "Relation Name" in plan:
            yield plan["Schema"], plan["Relation Name"]
        plan = list(plan.values())
    if isinstance(plan, list):
        for part in plan:
            yield from _scanned(part)
