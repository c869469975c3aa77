-- One row per pair of nodes joined by an arc or by two: the undirected graph that is peeled.
create or replace temp table links as
select
    least(tail, head) as tail,
    greatest(tail, head) as head,
    count(*)::integer as arcs,
    max((edges.tail < edges.head)::integer) as forward,
    max((edges.tail > edges.head)::integer) as backward
from edges
where edges.tail <> edges.head
group by least(edges.tail, edges.head), greatest(edges.tail, edges.head);
