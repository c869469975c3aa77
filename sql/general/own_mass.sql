-- One row per node: 1 where it is among the chosen sources, or targets, else 0.
create or replace temp table own_mass as
select
    id,
    (
        getvariable('all_nodes').sources
        or node in (select chosen_sources.node from chosen_sources)
    )::integer as is_source,
    (
        getvariable('all_nodes').targets
        or node in (select chosen_targets.node from chosen_targets)
    )::integer as is_target
from nodes;
