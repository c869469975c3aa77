-- A query for the rows of `edges`. It has relbc_select only as text, because DuckDB would
-- otherwise spend milliseconds on binding that for a call without groups.
create or replace temp macro relbc_edges(edges, group_by) as
format(
    case
        when regexp_matches(edges, '(?is)^\s*(\(\s*from|\(?\s*(select|with)\s.*\sfrom)\s')
            then error(
                'The first argument is a query, and must be the name of a table, view or CTE. '
                || 'Write: with edges as (your query) select * from betweenness(''edges'', ...). '
                || 'If it is a name, put it in double quotes within the single ones.'
            )
        when group_by is null
            then 'select *, null::integer as relbc_no_group from query_table(''{0}'')'
        else 'from query(relbc_select(''{0}'', ''{1}''::varchar[]))'
    end,
    replace(edges, '''', ''''''),
    replace(relbc_names(group_by)::varchar, '''', '''''')
);
