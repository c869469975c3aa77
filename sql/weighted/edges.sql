-- As ../edges.sql, of the arcs that have a length. Of repeated edges the lightest counts.
create or replace temp table edges as
select
    if(getvariable('graph').directed, sources.id, least(sources.id, targets.id)) as tail,
    if(getvariable('graph').directed, targets.id, greatest(sources.id, targets.id)) as head,
    min(input_arcs.weight) as weight
from input_arcs
inner join nodes as sources on input_arcs.source = sources.node
inner join nodes as targets on input_arcs.target = targets.node
where
    input_arcs.source = input_arcs.target
    or (input_arcs.weight > 0 and not isnan(input_arcs.weight::double))
    or (input_arcs.weight = 0 and getvariable('graph').keeps_zeros)
group by all;
