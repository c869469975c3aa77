"""An ordinary call: peeling and masses in SQL, `solve` on each core, and corrections in SQL."""
