-- One row per node: what peeling did to it. The last node of a tree is in no round, unless it goes
-- together with its last neighbour; it has no parent, and is not in the 2-core.
with losses as (
    select neighbour as id, count(*) as lost
    from peeled
    group by neighbour
)

select
    nodes.node,
    degrees.degree::bigint as degree,
    deg1.deg1,
    peeled.peel_round,
    parents.node as parent,
    peeled.id is null and degrees.degree > coalesce(losses.lost, 0) as in_core
from nodes
inner join deg1 on nodes.id = deg1.id
inner join degrees on nodes.id = degrees.id
left join peeled on nodes.id = peeled.id
left join losses on nodes.id = losses.id
left join pendants on nodes.id = pendants.id
left join nodes as parents on pendants.parent = parents.id
order by nodes.id;
