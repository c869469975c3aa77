-- One row: how many of `edges` are no part of the simple graph.
select count(*) as self_loops
from edges
where tail = head;
