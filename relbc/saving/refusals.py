"""Why a table is not saved, in the same words for DuckDB and for other databases."""

HAS_EDGES = "The table {} has the edges, or was read for them. Choose another name."
MAY_HAVE_EDGES = (
    "The table {} already exists and holds no scores, and the edges may have come from it. "
    "Choose another name, or drop the table first."
)
IS_VIEW = "The view {} already exists. Choose another name."
EXISTS = "The table {} already exists. Choose another name or pass replace (--replace)."
OTHER_RUNS = (
    "{} exists there and is not relbc's record of runs. Rename it, or save in another schema."
)
