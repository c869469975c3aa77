-- One row per kind of weight that is no plain distance, with the first arc that has it. The
-- options say which kinds are faults. The weight of a self-loop, or with a missing end, is ignored.
with judged as (
    select
        row_number() over () as arc,
        source,
        target,
        weight,
        -- The weight ends this list, so that the pattern matches a column without any group.
        list_value(unpack(columns('^(weight|group_\d+)$')::varchar)) as cells,
        case
            when source = target then 'loop'
            when weight is null then 'missing'
            when isnan(weight::double) then 'NaN'
            when weight < 0 then 'negative'
            when isinf(weight::double) then 'infinite'
            when weight = 0 then 'zero'
            -- The inverse of a sum of these may be beyond a float.
            when weight::double not between 1e-290 and 1e290 then 'extreme'
        end as kind
    from input_arcs
)

select
    kind,
    count(*) as arcs,
    min(arc) as first_arc,
    arg_min(source::varchar, arc) as source,
    arg_min(target::varchar, arc) as target,
    arg_min(weight::varchar, arc) as weight,
    arg_min(cells, arc)[:-2] as group_values
from judged
where kind is not null and source is not null and target is not null
group by kind
order by first_arc;
