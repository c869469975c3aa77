-- One row per node, with how the run's rounds peel it. One that stays is its own parent.
select
    degrees.id,
    degrees.arcs,
    coalesce(pendants.parent, degrees.id) as parent,
    coalesce(pendants.up, 1) as up,
    coalesce(pendants.down, 1) as down,
    coalesce(pendants.peel_round, 0) as peel_round
from degrees
left join pendants on degrees.id = pendants.id;
