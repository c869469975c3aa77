-- One row per edge of the simple graph, for the kernel; with its weight, if it has one.
select edges.* -- noqa: AM04
from edges
where edges.tail <> edges.head;
