-- As ../general/masses.sql, from the arrays of `by_id`.
create or replace temp table masses as
select
    id,
    arcs as degree,
    nullif(parent, -1) as parent,
    up,
    down,
    is_source,
    is_target,
    source_mass,
    target_mass,
    pairs_within::double as pairs_within
from by_id;
