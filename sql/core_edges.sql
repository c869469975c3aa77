-- One row per edge between nodes that peeling left, for the kernel; with its weight, if it has one.
select edges.*
from edges
semi join masses as tails on edges.tail = tails.id and tails.parent is null
semi join masses as heads on edges.head = heads.id and heads.parent is null
where edges.tail <> edges.head;
