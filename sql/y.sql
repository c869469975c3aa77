-- The paper's Y: one row per node with a neighbour in V1. The ends of a lone edge are in both.
create or replace temp view y as
select id, deg1
from deg1
where deg1 > 0;
