-- One row per round: the nodes that it removed, and the nodes and edges left after it.
with removals as (
    select
        peeled.peel_round,
        count(*) as nodes_gone,
        count(pendants.id) + count(*) filter (
            where getvariable('graph').directed and pendants.up + pendants.down = 2
        ) as edges_gone
    from peeled
    left join pendants on peeled.id = pendants.id
    group by peeled.peel_round
),

whole as (
    select count(*) as edge_count from edges where tail <> head
)

select
    removals.peel_round as round,
    removals.nodes_gone as removed,
    (getvariable('graph').nodes - sum(removals.nodes_gone) over so_far)::bigint as nodes_left,
    (whole.edge_count - sum(removals.edges_gone) over so_far)::bigint as edges_left
from removals
cross join whole
window so_far as (order by removals.peel_round)
order by removals.peel_round;
