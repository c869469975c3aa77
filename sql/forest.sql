-- One row per node, for the kernel. Those that are their own parent are what peeling left.
select id, coalesce(parent, id) as parent, up, down, source_mass, target_mass
from masses;
