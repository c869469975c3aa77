-- One row per node that the run's rounds peel into a parent. Of two that remove each other, the
-- lower stays as the root of their tree. `up` and `down` are 1 where a path can go that way.
create or replace temp view pendants as
select
    peeled.id,
    peeled.peel_round,
    peeled.neighbour as parent,
    1 as up,
    1 as down
from peeled
left join peeled as partners on peeled.neighbour = partners.id
where
    peeled.peel_round <= getvariable('run').rounds
    and (partners.neighbour is distinct from peeled.id or peeled.id > partners.id);
