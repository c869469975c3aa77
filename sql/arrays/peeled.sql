-- As ../peeled.sql, with all rounds, from the arrays of `by_id`.
create or replace temp table peeled as
select id, peel_round, neighbour, size
from by_id
where peel_round > 0;
