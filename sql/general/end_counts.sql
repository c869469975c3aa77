-- One row: how many nodes are sources, and how many are targets.
select
    count(*) filter (where is_source = 1) as sources,
    count(*) filter (where is_target = 1) as targets
from own_mass;
