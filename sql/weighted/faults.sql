-- One row per kind of weight that is no distance, with the first row that has it.
-- Self-loops and rows with a missing end are ignored, and so are their weights.
with judged as (
    select
        row_number() over () as input_row,
        source,
        target,
        weight,
        case
            when weight is null then 'missing'
            when isnan(weight::double) then 'NaN'
            when isinf(weight::double) then 'infinite'
            when weight = 0 then 'zero'
            when weight < 0 then 'negative'
        end as fault
    from input_edges
)

select
    fault,
    count(*) as faulty_rows,
    min(input_row) as first_row,
    arg_min(source::varchar, input_row) as source,
    arg_min(target::varchar, input_row) as target,
    arg_min(weight::varchar, input_row) as weight
from judged
where fault is not null and source <> target
group by fault
order by first_row;
