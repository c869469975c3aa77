"""A named pair may displace the first two columns, but not in silence if those may be a graph."""

import pytest

from relbc.errors import RelbcWarning
from relbc.reading.request import Request
from relbc.reading.tabular.columns import choose_columns, peek_rows

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

VISITS = "plant,insect,source_id,target_id"
FACTS = "drug_id,target_id,source_id"


def chosen(header, rows, **options):
    return choose_columns(header.split(","), Request(**options), "it", peek_rows(rows))


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (VISITS, [(f"p{n % 3}", f"i{n % 7}", n % 9, n % 11) for n in range(20)]),
        (VISITS, [(f"p{n % 3}", f"i{n}", 100 + n, 200 + n) for n in range(6)]),
        (FACTS, [(f"D{n // 2}", f"T{n % 4}", n % 3) for n in range(6)]),
        (FACTS, [(n // 2, 1 + n % 4, n % 3) for n in range(6)]),
        (FACTS, [(n, 10 + n % 3, n % 2) for n in range(6)]),
    ],
)
def test_first_columns_that_may_be_two_modes_are_named_in_a_warning(header, rows):
    first, second, *_ = header.split(",")
    with pytest.warns(RelbcWarning, match=f"may be meant.*'{first}', '{second}'"):
        chosen(header, rows)
    assert chosen(header, rows, source=first, target=second) == (0, 1)


@pytest.mark.parametrize(
    ("header", "rows", "ends"),
    [
        ("id,target_id,source_id", [(n, 10 + n, 20 + n) for n in range(6)], (2, 1)),
        ("road,target_id,source_id", [(f"r{n}", n + 1, n) for n in range(6)], (2, 1)),
        ("owner,source_id,target_id", [(f"o{n % 2}", n, n + 1) for n in range(6)], (1, 2)),
        (
            "region,owner,source_id,target_id",
            [(f"r{n % 3}", f"o{n % 4}", n, n + 1) for n in range(200)],
            (2, 3),
        ),
    ],
)
def test_keys_and_classes_yield_in_silence(header, rows, ends):
    assert chosen(header, rows) == ends
