-- As ../masses.sql, for a directed graph, chosen ends or weighted nodes. `source_mass` counts the
-- sources in a node's peeled subtree, itself included, that reach it, and `target_mass` the targets
-- there that it reaches. `pairs_within` is the sum over its branches of the one times the other.
-- They come from `summed`, one pass over the rows of trees.sql: SQL adds in no fixed order.
create or replace temp table masses as
select
    id,
    arcs as degree,
    nullif(parent, id) as parent,
    up,
    down,
    is_source,
    is_target,
    source_mass,
    target_mass,
    pairs_within
from summed;
