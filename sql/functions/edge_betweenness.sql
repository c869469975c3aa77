-- One row per edge: source, target, betweenness, rank and, with epsilon, lower and upper.
-- With edge_id, one row per input row, led by edge. The columns of group_by come first.
-- With two_mode, only reverse_weight lets an edge start at either kind, as source_kind then says.
create or replace temp macro edge_betweenness(
    edges, source, target,
    each_option := its_default
) as table
    select columns('(?s)^(?:relbc_(source_kind)|(.*))$') as "\1\2" -- noqa: RF05
    from (
        select
            columns(
                lambda c: c not in ('relbc_no_group', 'degree')
                and (edge_id is not null or c <> 'edge')
                and (epsilon is not null or c not in ('lower', 'upper'))
                and (
                    c <> 'relbc_source_kind' or (
                        coalesce(two_mode::varchar, '') = 'true'
                        and reverse_weight is not null and edge_id is null
                    )
                )
            )
        from (
            select -- noqa: AM04
                * rename (
                    relbc_edge as edge, relbc_kind as relbc_source_kind,
                    relbc_tail as source, relbc_head as target
                )
            from relbc_scores(
                edges, source, target, true,
                each_option
            )
        ) as scores
    ) as shown;
