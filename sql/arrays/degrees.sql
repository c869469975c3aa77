-- One row per node, for peeling in arrays.
select id, degree, coalesce(neighbours, 0) as neighbours, size
from degrees;
