-- One row: how many of the `chosen` ids the graph lacks, and one of them.
select
    count(*) as unknown,
    min(given.node)::varchar as example
from (select distinct node from chosen) as given
anti join nodes on given.node = nodes.node;
