-- One row per node of an undirected graph in which all pairs count; general/ has the other cases.
-- Its mass is itself and the branches peeled into it: after one round, the paper's 1 + deg1.
-- `pairs_within` is the sum of the branches' squared sizes. Of two nodes that remove each other,
-- the lower stays as the root of their tree.
create or replace temp table masses as
with parts as (
    -- What is known of a node: its degree, its own peeling, and each of its branches.
    select id, arcs, null as neighbour, null as own_size, 0 as size
    from degrees
    union all
    select id, null as arcs, neighbour, size as own_size, 0 as size
    from peeled
    where peel_round <= getvariable('run').rounds
    union all
    select neighbour as id, null as arcs, null as neighbour, null as own_size, size::bigint as size
    from peeled
    where peel_round <= getvariable('run').rounds
),

gathered as (
    select
        id,
        max(arcs) as degree,
        max(neighbour) as neighbour,
        1 + sum(size)::integer as tree,
        -- What was peeled into a node in its own round, if anything: its neighbour's tree.
        tree - max(own_size) as partner,
        sum(size * size)::bigint as squares
    from parts
    group by id
)

select
    id,
    degree,
    if(partner > 0 and id < neighbour, null, neighbour) as parent,
    1 as up,
    1 as down,
    1 as is_source,
    1 as is_target,
    if(id > neighbour, tree - partner, tree) as source_mass,
    source_mass as target_mass,
    if(id > neighbour, squares - partner::bigint * partner, squares)::double as pairs_within
from gathered;
