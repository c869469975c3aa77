-- One row per node: 1 where it is among the chosen sources, or targets, else 0.
create or replace temp view own_mass as
select
    id,
    (node in (select chosen_sources.node from chosen_sources))::integer as is_source,
    (node in (select chosen_targets.node from chosen_targets))::integer as is_target
from nodes;
