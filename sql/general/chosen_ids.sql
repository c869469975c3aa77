-- One row per node that is among the `chosen`.
select nodes.id
from nodes
semi join chosen on nodes.node = chosen.node;
