-- One row per node: whether paths start and end there. In a run over all pairs, they all do.
create or replace temp view own_mass as
select id, 1 as is_source, 1 as is_target
from nodes;
