-- As ../reach.sql. A peeled node reaches its own subtree and, if it has the arc up, whatever else
-- its parent reaches; likewise the other way. Pointer doubling adds those steps up to the root.
create or replace temp table reach as
with recursive sums as materialized (
    select id, credit, least_credit, most_credit, reached_by, reaches from core_sums
),

hops as (
    -- reaches(id) = own_reaches + up * reaches(ancestor), and reached_by likewise with down.
    select
        1::bigint as span,
        id,
        parent as ancestor,
        up,
        down,
        source_mass * (1 - up * down) as own_reached_by,
        target_mass * (1 - up * down) as own_reaches
    from masses
    where parent is not null

    union all

    select
        hops.span * 2 as span,
        hops.id,
        coalesce(above.ancestor, hops.ancestor) as ancestor,
        hops.up * coalesce(above.up, 1) as up,
        hops.down * coalesce(above.down, 1) as down,
        hops.own_reached_by + hops.down * coalesce(above.own_reached_by, 0) as own_reached_by,
        hops.own_reaches + hops.up * coalesce(above.own_reaches, 0) as own_reaches
    from hops
    left join hops as above on hops.ancestor = above.id
    where hops.span < getvariable('run').rounds
)

select
    masses.id,
    masses.parent,
    masses.up,
    masses.down,
    masses.is_source,
    masses.is_target,
    masses.source_mass,
    masses.target_mass,
    coalesce(hops.own_reached_by + hops.down * sums.reached_by, sums.reached_by) as reached_by,
    coalesce(hops.own_reaches + hops.up * sums.reaches, sums.reaches) as reaches,
    if(masses.parent is null, sums.credit, 0) as credit,
    if(masses.parent is null, sums.least_credit, 0) as least_credit,
    if(masses.parent is null, sums.most_credit, 0) as most_credit
from masses
inner join sums on masses.root = sums.id
left join hops on masses.id = hops.id and hops.span >= getvariable('run').rounds;
