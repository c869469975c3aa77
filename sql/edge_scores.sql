-- One row per edge, scaled and ranked. An edge of the core has the kernel's sum. A peeled edge is
-- a bridge: it carries every pair with one end in the child's subtree and the other beyond it.
with peeled_arcs as (
    select
        id,
        parent,
        up,
        down,
        source_mass * (reaches - target_mass) as carried_up,
        target_mass * (reached_by - source_mass) as carried_down
    from reach
    where parent is not null
),

arcs as (
    select id as tail, parent as head, carried_up as credit from peeled_arcs
    where up = 1
    union all
    select parent as tail, id as head, carried_down as credit from peeled_arcs
    where down = 1
),

credited as (
    select
        if(getvariable('graph').directed, arcs.tail, least(arcs.tail, arcs.head)) as tail,
        if(getvariable('graph').directed, arcs.head, greatest(arcs.tail, arcs.head)) as head,
        sum(credit) as credit,
        sum(arcs.credit) as least_credit,
        sum(arcs.credit) as most_credit
    from arcs
    group by all
    union all
    select tail, head, credit, least_credit, most_credit from core_edge_sums
),

placed as (
    select
        tail,
        head,
        credit / getvariable('run').divisor as betweenness,
        least_credit / getvariable('run').divisor as lower,
        most_credit / getvariable('run').divisor as upper,
        row_number() over downwards as place,
        credit >= lag(credit) over downwards * (1 - 1e-12) as tied
    from credited
    window downwards as (order by credit desc)
),

ranked as (
    select
        tail,
        head,
        betweenness,
        lower,
        upper,
        max(if(tied, 0, place)) over (order by place rows unbounded preceding) as rank
    from placed
)

select
    tails.node as source,
    heads.node as target,
    ranked.betweenness,
    ranked.rank,
    ranked.lower,
    ranked.upper
from ranked
inner join nodes as tails on ranked.tail = tails.id
inner join nodes as heads on ranked.head = heads.id
order by ranked.rank, ranked.tail, ranked.head;
