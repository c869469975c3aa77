-- One row per node. `neighbours` is the XOR of their ids: take away those that were peeled, and a
-- node with one left is left with that one's id. `size` counts it and what was peeled into it.
create or replace temp table degrees as
with ends as (
    select tail as id, head as neighbour from edges where tail <> head
    union all
    select head as id, tail as neighbour from edges where tail <> head
    union all
    select id, null as neighbour from nodes
)

select
    id,
    count(neighbour)::integer as degree,
    count(neighbour) as arcs,
    bit_xor(neighbour) as neighbours,
    1 as size
from ends
group by id;
