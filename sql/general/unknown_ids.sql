-- One row per option that names ids which the graph lacks.
with chosen as (
    select 'sources' as option_name, node from chosen_sources
    union
    select 'targets' as option_name, node from chosen_targets
)

select
    chosen.option_name,
    count(*) as unknown,
    min(chosen.node)::varchar as example
from chosen
anti join nodes on chosen.node = nodes.node
group by chosen.option_name
order by chosen.option_name;
