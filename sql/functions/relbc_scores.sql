-- What betweenness and edge_betweenness share: one row per score, in order of group and rank.
--
-- A Python function has fixed types, so the ids stay here and only their numbers travel. The CTEs
-- have a prefix because they would hide a table of the same name from query_table.
-- Every order names its direction, which would otherwise follow the setting default_order.
-- sql_functions.py repeats a line with each_option or each_column for every one that is declared.
-- The linter takes a macro's parameters for columns.
-- noqa: disable=references.qualification
create or replace temp macro relbc_scores(
    edges, source, target, by_edge,
    each_option
) as table
    with relbc_rows as materialized (
        select
            columns([source]) as tail,
            columns([target]) as head,
            columns([coalesce(each_column, source)]) as each_column_value,
            struct_pack(*columns(relbc_names(group_by))) as group_by_value,
            row_number() over () as place
        from query(relbc_edges(edges, group_by))
    ),

    relbc_ends as (
        select tail as id from relbc_rows
        union all
        select head as id from relbc_rows
    ),

    -- Text is also told apart by its bytes, or a collation would make one node of 'a' and 'A'.
    relbc_distinct as (
        select distinct
            id,
            if(typeof(id) = 'VARCHAR', encode(id::varchar), ''::blob) as bytes
        from relbc_ends
    ),

    relbc_ids as materialized (
        select
            id,
            bytes,
            (row_number() over (order by bytes asc, id asc))::integer as id_number
        from relbc_distinct
        where id is not null and not (typeof(id) in ('FLOAT', 'DOUBLE') and id::varchar like '%nan')
    ),

    relbc_answer as materialized (
        select
            relbc_score({
                'rows': list({
                    'source': tails.id_number,
                    'target': heads.id_number,
                    'each_column': if(each_column is null, null, each_column_value::varchar),
                    'group_by': if(group_by is null, null, group_by_value::varchar),
                    'place': relbc_rows.place
                }),
                'ids': (
                    select list(id::varchar order by id_number asc)
                    from relbc_ids
                    where coalesce(
                        each_column
                    ) is not null
                ),
                'table': edges,
                'ends': [source, target],
                'groups': relbc_names(group_by),
                'types': [
                    typeof(any_value(relbc_rows.tail)),
                    typeof(any_value(relbc_rows.head)),
                    typeof(any_value(tails.id)),
                    typeof(any_value(each_column_value))
                ],
                'by_edge': by_edge::integer,
                'options': [
                    ['each_option', each_option::varchar, typeof(each_option)]
                ]
            }) as answer
        from relbc_rows
        left join relbc_ids as tails
            on
                cast_to_type(relbc_rows.tail, tails.id) = tails.id
                and if(typeof(tails.id) = 'VARCHAR', encode(relbc_rows.tail::varchar), ''::blob)
                = tails.bytes
        left join relbc_ids as heads
            on
                cast_to_type(relbc_rows.head, heads.id) = heads.id
                and if(typeof(heads.id) = 'VARCHAR', encode(relbc_rows.head::varchar), ''::blob)
                = heads.bytes
    ),

    relbc_numbered as (
        select unnest(answer, recursive := true) from relbc_answer
    ),

    relbc_keys as (
        select place, edge_id_value from relbc_rows
        where edge_id is not null
    ),

    relbc_groups as (
        select place, group_by_value from relbc_rows
        where group_by is not null
    )

    select
        unnest(relbc_groups.group_by_value), -- noqa: AL03
        relbc_keys.edge_id_value as relbc_edge,
        if(relbc_numbered.side = 0, source, target) as relbc_kind,
        tails.id as relbc_tail,
        heads.id as relbc_head,
        relbc_numbered.betweenness,
        relbc_numbered.rank,
        relbc_numbered.degree,
        relbc_numbered.lower,
        relbc_numbered.upper
    from relbc_numbered
    left join relbc_groups on relbc_numbered.group_place = relbc_groups.place
    left join relbc_keys on relbc_numbered.place = relbc_keys.place
    left join relbc_ids as tails on relbc_numbered.tail = tails.id_number
    left join relbc_ids as heads on relbc_numbered.head = heads.id_number
    order by
        relbc_groups.group_by_value asc nulls last, relbc_numbered.group_place asc,
        relbc_numbered.rank asc, relbc_keys.edge_id_value asc nulls last,
        relbc_numbered.side asc, relbc_numbered.tail asc, relbc_numbered.head asc;
