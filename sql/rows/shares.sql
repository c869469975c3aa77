-- One row per input row and edge that it carries: the share of that edge's score which is its own.
-- The lightest parallel rows share evenly, and floats tie as paths do.
-- Strengths share by their size, as they all add up.
create or replace temp table shares as
with links as (
    select place, from_id, to_id, weight, reverse_weight
    from numbered(named_rows)
    where from_id <> to_id
),

arcs as (
    select
        place,
        if(getvariable('graph').directed, from_id, least(from_id, to_id)) as tail,
        if(getvariable('graph').directed, to_id, greatest(from_id, to_id)) as head,
        weight
    from links
    union all
    select place, to_id as tail, from_id as head, reverse_weight as weight
    from links
    where reverse_weight is not null
),

carrying as (
    select place, tail, head, if(getvariable('graph').strengths, weight::double, 1) as part
    from arcs
    where
        not getvariable('graph').weighted
        or (weight > 0 and not isnan(weight::double))
        or (weight = 0 and getvariable('graph').keeps_zeros)
    qualify
        getvariable('graph').strengths
        or weight is not distinct from min(weight) over (partition by tail, head)
        or (
            typeof(weight) in ('FLOAT', 'DOUBLE')
            and weight::double / (1 + 1e-10) <= min(weight) over (partition by tail, head)
        )
),

-- In whole numbers, as in ../weighted/strengths.sql, so that the order of rows changes no bit.
parts as (
    select
        place,
        tail * 4294967296 + head as edge,
        part / pow(2, floor(log2(max(part) over (partition by tail, head))) - 61) as units
    from carrying
)

select place, edge, units / (sum(units::bigint) over (partition by edge))::double as share
from parts;
