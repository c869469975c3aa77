-- One row: what became of the input.
with given as (
    select
        count(*) as input_rows,
        count(*) filter (where source is null or target is null) as skipped_rows
    from input_edges
),

kept as (
    select
        count(*) as distinct_rows,
        count(*) filter (where tail = head) as self_loops
    from edges
)

select
    (select count(*) from nodes) as nodes,
    kept.distinct_rows - kept.self_loops as edges,
    given.input_rows,
    kept.self_loops,
    given.input_rows - given.skipped_rows - kept.distinct_rows as repeated_edges,
    given.skipped_rows
from given
cross join kept;
