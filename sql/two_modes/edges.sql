-- two_modes/edges
-- The input rows in their order, with the places of their nodes for ids.
create temp table input_edges as
select given.* replace (sources.place as source, targets.place as target) -- noqa: AM04
from two_mode_edges as given
left join two_mode_nodes as sources on given.source = sources.node and sources.side = 0
left join two_mode_nodes as targets on given.target = targets.node and targets.side = 1
order by given.rowid;
