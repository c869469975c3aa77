-- As trees.sql, for a run that peels nothing.
select id, arcs, id as parent, 1 as up, 1 as down, 0 as peel_round
from degrees;
