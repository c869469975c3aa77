-- One row per pair of nodes joined by an arc or by two: the undirected graph that is peeled.
create or replace temp table links as
select
    least(tail, head) as low,
    greatest(tail, head) as high,
    max((tail < head)::integer) as rising,
    max((tail > head)::integer) as falling
from edges
where tail <> head
group by low, high;
