-- One row per edge of the simple undirected graph, which is the graph that is peeled.
create or replace temp view links as
select tail, head, 1 as arcs
from edges
where tail <> head;
