-- One row per node of an undirected graph in which all pairs count; general/ has the other cases.
-- Its mass is itself and the branches peeled into it: after one round, the paper's 1 + deg1.
-- `pairs_within` is the sum of the branches' squared sizes. Of two nodes that remove each other,
-- the lower stays as the root of their tree.
create or replace temp table masses as
with parts as (
    -- What is known of a node: its degree, its own peeling, and each of its branches.
    select id, arcs, null as neighbour, null as own_round, null as branch_round, 0 as size
    from degrees
    union all
    select id, null as arcs, neighbour, peel_round as own_round, null as branch_round, 0 as size
    from peeled
    where peel_round <= getvariable('run').rounds
    union all
    select
        neighbour as id,
        null as arcs,
        null as neighbour,
        null as own_round,
        peel_round as branch_round,
        size::bigint as size
    from peeled
    where peel_round <= getvariable('run').rounds
),

gathered as (
    select
        id,
        max(arcs) as degree,
        max(own_round) = max(branch_round) as mutual,
        if(mutual and id < max(neighbour), null, max(neighbour)) as parent,
        -- The root of such a pair is no branch of the other.
        if(mutual and id > max(neighbour), arg_max(size, branch_round), 0) as no_branch,
        (1 + sum(size) - no_branch)::integer as mass,
        (sum(size * size) - no_branch * no_branch)::double as pairs_within
    from parts
    group by id
)

select
    id,
    degree,
    parent,
    1 as up,
    1 as down,
    1 as is_source,
    1 as is_target,
    mass as source_mass,
    mass as target_mass,
    pairs_within
from gathered;
