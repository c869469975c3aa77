-- two_modes/listed
-- The places of the nodes that count even without an edge.
create or replace temp table input_nodes as
select two_mode_nodes.place as node
from two_mode_nodes
where
    (two_mode_nodes.side = 0 and two_mode_nodes.node in (select listed_0.node from listed_0))
    or (two_mode_nodes.side = 1 and two_mode_nodes.node in (select listed_1.node from listed_1));
