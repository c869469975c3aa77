-- One row per node: the user's id, and whether an edge joins it to another.
select nodes.node, degrees.degree > 0 as linked
from nodes
inner join degrees on nodes.id = degrees.id;
