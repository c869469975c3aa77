-- One row: the size of the input.
select
    count(*) as input_rows,
    count(*) filter (where source is null or target is null) as skipped_rows
from input_edges;
