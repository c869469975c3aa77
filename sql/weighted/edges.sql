-- As ../edges.sql. Of repeated edges the lightest counts.
create or replace temp table edges as
select
    if(getvariable('graph').directed, sources.id, least(sources.id, targets.id)) as tail,
    if(getvariable('graph').directed, targets.id, greatest(sources.id, targets.id)) as head,
    min(input_edges.weight) as weight
from input_edges
inner join nodes as sources on input_edges.source = sources.node
inner join nodes as targets on input_edges.target = targets.node
group by all;
