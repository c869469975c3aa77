-- One row per input row: the user's own values that its score will stand beside.
select columns('^key_'), source, target
from named_rows
where is_mirror is not true;
