-- One row per node: node, betweenness, rank, degree and, with epsilon, lower and upper.
-- The columns of group_by come first, and then kind with two_mode.
-- That gets its name last, since without two_mode a group may have it.
create or replace temp macro betweenness(
    edges, source, target,
    each_option := its_default
) as table
    select columns('(?s)^(?:relbc_(kind)|(.*))$') as "\1\2" -- noqa: RF05
    from (
        select
            columns(
                lambda c: c not in ('relbc_no_group', 'relbc_edge', 'relbc_head')
                and (epsilon is not null or c not in ('lower', 'upper'))
                and (coalesce(two_mode::varchar, '') = 'true' or c <> 'relbc_kind')
            )
        from (
            select * rename (relbc_tail as node) -- noqa: AM04
            from relbc_scores(
                edges, source, target, false,
                each_option
            )
        ) as scores
    ) as shown;
