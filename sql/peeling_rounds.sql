-- One row per round: the nodes that it removed, and the nodes and edges left after it.
with removals as (
    select
        peeled.peel_round,
        count(*) as nodes_gone,
        coalesce(sum(if(getvariable('graph').directed, pendants.up + pendants.down, pendants.up)), 0)
            as edges_gone
    from peeled
    left join pendants on peeled.id = pendants.id
    group by peeled.peel_round
)

select
    peel_round as round,
    nodes_gone as removed,
    (getvariable('graph').nodes - sum(nodes_gone) over so_far)::bigint as nodes_left,
    (getvariable('graph').edges - sum(edges_gone) over so_far)::bigint as edges_left
from removals
window so_far as (order by peel_round)
order by peel_round;
