-- One row: the sizes of the paper's sets.
select
    (select count(*) from v1) as v1,
    (select count(*) from y) as y;
