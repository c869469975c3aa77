-- two_modes/nodes
-- One row per node of either side: 0 for the source column, and 1 for the target column.
create or replace temp table two_mode_nodes as
with ids as (
    select 0 as side, source as node from two_mode_edges
    union
    select 1 as side, target as node from two_mode_edges
    union
    select 0 as side, node from listed_0
    union
    select 1 as side, node from listed_1
)

select side, node, row_number() over (order by side, node) - 1 as place
from ids
where node is not null;
