-- As ../degrees.sql. `degree` counts neighbours, and `arcs` is in-degree plus out-degree.
create or replace temp table degrees as
with ends as (
    select low as id, high as neighbour, rising + falling as arcs from links
    union all
    select high as id, low as neighbour, rising + falling as arcs from links
    union all
    select id, null as neighbour, 0 as arcs from nodes
)

select
    id,
    count(neighbour)::integer as degree,
    sum(arcs)::bigint as arcs,
    bit_xor(neighbour) as neighbours,
    1 as size
from ends
group by id;
