-- One row: what of the input is not in the simple graph.
select
    count(*) as input_rows,
    count(*) filter (where source is null or target is null) as skipped_rows,
    (select count(*) from edges where edges.tail = edges.head) as self_loops
from input_edges;
