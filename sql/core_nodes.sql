-- One row per node that peeling left, for the kernel. A tree leaves its root.
select id, source_mass, target_mass
from masses
where parent is null;
