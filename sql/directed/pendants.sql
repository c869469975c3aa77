-- As ../general/pendants.sql, with `up` and `down` telling which of the two arcs exist.
create or replace temp view pendants as
select
    peeled.id,
    peeled.peel_round,
    peeled.neighbour as parent,
    if(peeled.id = links.low, links.rising, links.falling) as up,
    if(peeled.id = links.low, links.falling, links.rising) as down
from peeled
inner join links
    on
        least(peeled.id, peeled.neighbour) = links.low
        and greatest(peeled.id, peeled.neighbour) = links.high
left join peeled as partners on peeled.neighbour = partners.id
where
    peeled.peel_round <= getvariable('run').rounds
    and (partners.neighbour is distinct from peeled.id or peeled.id > partners.id);
