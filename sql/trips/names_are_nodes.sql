-- One row: whether each of the `column_names` spells a node, as those of a matrix do.
select count(*) = 0 as are_nodes
from column_names
anti join nodes on column_names.name = nodes.node::varchar;
