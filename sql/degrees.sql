-- One row per node that has a neighbour. `neighbours` is the XOR of their ids: take away those
-- that were peeled, and a node with one left is left with that one's id. `arcs` differs from
-- `degree` only in a directed graph, where it is in-degree plus out-degree.
create or replace temp table degrees as
with ends as (
    select tail as id, head as neighbour, arcs from links
    union all
    select head as id, tail as neighbour, arcs from links
)

select
    id,
    count(*)::integer as degree,
    bit_xor(neighbour) as neighbours,
    sum(arcs)::bigint as arcs
from ends
group by id;
