-- The paper's deg1: one row per node, with the number of its neighbours that are in V1.
create or replace temp view deg1 as
select nodes.id, count(v1.id) as deg1
from nodes
left join v1 on nodes.id = v1.neighbour
group by nodes.id;
