-- The input with both weights as DOUBLE. By way of text, so that a FLOAT 0.1 is the DOUBLE 0.1.
create temp table input_edges as
select
    * replace ( -- noqa: AM04
        weight::varchar::double as weight,
        reverse_weight::varchar::double as reverse_weight
    )
from mixed_edges;
