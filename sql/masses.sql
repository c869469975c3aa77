-- One row per node. `source_mass` counts the sources in its peeled subtree, itself included, that
-- reach it, and `target_mass` the targets there that it reaches. After one round of an undirected
-- graph both are the paper's 1 + deg1. A node that was not peeled has no parent and is its own root.
create or replace temp table masses as
with recursive hops as (
    -- Pointer doubling, so that a deep tree takes few steps. `ancestor` is `span` levels up, or
    -- else the root, with `up` and `down` at 0. The masses are those less than `span` levels down.
    select
        1::bigint as span,
        pendants.id,
        pendants.parent as ancestor,
        pendants.up,
        pendants.down,
        own_mass.is_source::double as source_mass,
        own_mass.is_target::double as target_mass
    from pendants
    inner join own_mass on pendants.id = own_mass.id

    union all

    select
        hops.span * 2 as span,
        hops.id,
        coalesce(above.ancestor, hops.ancestor) as ancestor,
        hops.up * coalesce(above.up, 0) as up,
        hops.down * coalesce(above.down, 0) as down,
        hops.source_mass + coalesce(below.source_mass, 0) as source_mass,
        hops.target_mass + coalesce(below.target_mass, 0) as target_mass
    from hops
    left join hops as above on hops.ancestor = above.id
    left join (
        select
            ancestor,
            sum(up * source_mass) as source_mass,
            sum(down * target_mass) as target_mass
        from hops
        group by ancestor
    ) as below on hops.id = below.ancestor
    where hops.span < getvariable('run').rounds
),

from_below as (
    select
        ancestor as id,
        sum(up * source_mass) as source_mass,
        sum(down * target_mass) as target_mass
    from hops
    group by ancestor
),

from_above as (
    select
        id,
        arg_min(ancestor, span) as parent,
        arg_max(ancestor, span) as root,
        max(up) as up,
        max(down) as down
    from hops
    group by id
)

select
    own_mass.id,
    from_above.parent,
    coalesce(from_above.root, own_mass.id) as root,
    from_above.up,
    from_above.down,
    own_mass.is_source,
    own_mass.is_target,
    own_mass.is_source + coalesce(from_below.source_mass, 0) as source_mass,
    own_mass.is_target + coalesce(from_below.target_mass, 0) as target_mass
from own_mass
left join from_below on own_mass.id = from_below.id
left join from_above on own_mass.id = from_above.id;
