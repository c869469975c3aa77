-- The paper's V1: one row per node of degree 1, with its only neighbour.
create or replace temp view v1 as
select id, neighbours as neighbour, size
from degrees
where degree = 1;
