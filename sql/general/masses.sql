-- As ../masses.sql, for a directed graph or chosen ends. `source_mass` counts the sources in a
-- node's peeled subtree, itself included, that reach it, and `target_mass` the targets there that
-- it reaches. `pairs_within` is the sum over its branches of the one times the other.
create or replace temp table masses as
with recursive hops as (
    -- Pointer doubling, so that a deep tree takes few steps. `ancestor` is `span` levels up, and
    -- the masses are those less than `span` levels down.
    select
        1::bigint as span,
        pendants.id,
        pendants.parent as ancestor,
        pendants.up,
        pendants.down,
        own_mass.is_source as source_mass,
        own_mass.is_target as target_mass
    from pendants
    inner join own_mass on pendants.id = own_mass.id

    union all

    select
        hops.span * 2 as span,
        hops.id,
        above.ancestor,
        hops.up * above.up as up,
        hops.down * above.down as down,
        hops.source_mass + coalesce(below.source_mass, 0) as source_mass,
        hops.target_mass + coalesce(below.target_mass, 0) as target_mass
    from hops
    inner join hops as above on hops.ancestor = above.id
    left join (
        select
            senders.ancestor,
            sum(senders.up * senders.source_mass)::integer as source_mass,
            sum(senders.down * senders.target_mass)::integer as target_mass
        from hops as senders
        group by senders.ancestor
    ) as below on hops.id = below.ancestor
),

from_below as (
    select
        ancestor as id,
        sum(up * source_mass)::integer as source_mass,
        sum(down * target_mass)::integer as target_mass
    from hops
    group by ancestor
),

subtrees as materialized (
    select
        own_mass.id,
        pendants.parent,
        coalesce(pendants.up, 1) as up,
        coalesce(pendants.down, 1) as down,
        own_mass.is_source,
        own_mass.is_target,
        own_mass.is_source + coalesce(from_below.source_mass, 0) as source_mass,
        own_mass.is_target + coalesce(from_below.target_mass, 0) as target_mass
    from own_mass
    left join from_below on own_mass.id = from_below.id
    left join pendants on own_mass.id = pendants.id
),

branches as (
    select
        parent as id,
        sum((up * source_mass)::bigint * down * target_mass)::double as pairs_within
    from subtrees
    group by parent
)

select
    subtrees.id,
    degrees.arcs as degree,
    subtrees.parent,
    subtrees.up,
    subtrees.down,
    subtrees.is_source,
    subtrees.is_target,
    subtrees.source_mass,
    subtrees.target_mass,
    coalesce(branches.pairs_within, 0) as pairs_within
from subtrees
inner join degrees on subtrees.id = degrees.id
left join branches on subtrees.id = branches.id;
