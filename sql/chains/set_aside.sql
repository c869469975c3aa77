-- Peeling that takes more than one pass works on ever smaller `degrees`. This keeps the first.
alter table degrees rename to whole_degrees;

create or replace temp table degrees as
select id, degree, neighbours, size from whole_degrees;

create or replace temp table peeled_earlier as
select id, peel_round, neighbour, size from peeled where false;
