-- One row per node: the kernel's sum plus the degree-1 corrections, scaled and ranked.
-- The corrections count the ordered pairs that a node separates: those in two of its peeled
-- branches, and those with one end in a branch and one beyond its subtree. After one round of an
-- undirected graph that is the paper's deg1 * (2n - 3 - deg1), with n the size of the component.
with branches as (
    select parent as id, sum(up * source_mass * down * target_mass) as pairs_within
    from masses
    group by parent
),

sides as (
    select
        reach.id,
        reach.credit,
        reach.least_credit,
        reach.most_credit,
        reach.is_source,
        reach.is_target,
        reach.source_mass - reach.is_source as sources_below,
        reach.target_mass - reach.is_target as targets_below,
        reach.reached_by - reach.source_mass as sources_beyond,
        reach.reaches - reach.target_mass as targets_beyond,
        coalesce(branches.pairs_within, 0) as pairs_within
    from reach
    left join branches on reach.id = branches.id
),

corrected as (
    select
        id,
        sources_below * targets_below - pairs_within
        + sources_below * targets_beyond + targets_below * sources_beyond
        + getvariable('run').endpoints * (
            is_source * (targets_below + targets_beyond)
            + is_target * (sources_below + sources_beyond)
        ) as correction,
        (credit + correction) / getvariable('run').divisor as betweenness,
        (least_credit + correction) / getvariable('run').divisor as lower,
        (most_credit + correction) / getvariable('run').divisor as upper
    from sides
),

placed as (
    select
        id,
        betweenness,
        lower,
        upper,
        row_number() over downwards as place,
        betweenness >= lag(betweenness) over downwards * (1 - 1e-12) as tied
    from corrected
    window downwards as (order by betweenness desc)
),

ranked as (
    select
        id,
        betweenness,
        lower,
        upper,
        max(if(tied, 0, place)) over (order by place rows unbounded preceding) as rank
    from placed
)

select
    nodes.node,
    ranked.betweenness,
    ranked.rank,
    coalesce(degrees.arcs, 0) as degree,
    ranked.lower,
    ranked.upper
from ranked
inner join nodes on ranked.id = nodes.id
left join degrees on ranked.id = degrees.id
order by ranked.rank, ranked.id;
