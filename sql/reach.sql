-- One row per node: what the kernel credited it with, and the source mass that reaches it and the
-- target mass that it reaches, subtree included. Undirected, those are its component's masses.
create or replace temp view reach as
select
    masses.id,
    masses.parent,
    masses.up,
    masses.down,
    masses.is_source,
    masses.is_target,
    masses.source_mass,
    masses.target_mass,
    core_sums.reached_by,
    core_sums.reaches,
    if(masses.parent is null, core_sums.credit, 0) as credit,
    if(masses.parent is null, core_sums.least_credit, 0) as least_credit,
    if(masses.parent is null, core_sums.most_credit, 0) as most_credit
from masses
inner join core_sums on masses.root = core_sums.id;
