-- One row per edge between nodes that peeling left, for the kernel; with its weight, if it has one.
with peeled_away as not materialized (
    select id from masses where parent is not null
)

select edges.* -- noqa: AM04
from edges
anti join peeled_away as tails on edges.tail = tails.id
anti join peeled_away as heads on edges.head = heads.id
where edges.tail <> edges.head;
