-- One row per input row, which has one weight.
create or replace temp view input_arcs as
select * exclude (weight), weight from input_edges; -- noqa: AM04
