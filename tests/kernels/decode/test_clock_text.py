import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gaitcore_c.decode.clock_text import parse_clocks

YEAR_FIRST, DAY_FIRST, MONTH_FIRST = range(3)


def parse(texts, order=YEAR_FIRST):
    offsets = np.cumsum([0, *map(len, texts)], dtype=np.int32)
    return parse_clocks(np.frombuffer("".join(texts).encode(), np.uint8), offsets, order)


@pytest.mark.parametrize(
    ("pattern", "order"),
    [
        ("%Y-%m-%dT%H:%M:%S.%f", DAY_FIRST),
        ("%Y/%m/%d %H:%M:%S,%f", YEAR_FIRST),
        ("%Y%m%dT%H%M%S.%f", YEAR_FIRST),
        ("%Y-%m-%dT%H.%M.%S.%f", YEAR_FIRST),
        ("%y-%m-%d %H:%M:%S.%f", YEAR_FIRST),
        ("%d.%m.%Y %H:%M:%S.%f", DAY_FIRST),
        ("%m/%d/%y %I:%M:%S.%f %p", MONTH_FIRST),
        ("%a %d %b %Y %H:%M:%S.%f", MONTH_FIRST),
        ("%B %d, %Y %H:%M:%S.%f", YEAR_FIRST),
    ],
)
def test_agrees_with_the_standard_library(rng, pattern, order):
    seconds = rng.uniform(0, 3.1e9, 500).round(3)
    texts = [(datetime(1970, 1, 1) + timedelta(seconds=s)).strftime(pattern) for s in seconds]
    assert_allclose(parse(texts, order)[0], seconds, rtol=0, atol=2e-6)


@pytest.mark.parametrize(
    ("text", "clock_s", "offset_s"),
    [
        ("1970-01-02", 86400, math.nan),
        ("1970-01-01 00:01", 60, math.nan),
        ("1970-01-01 00:00:01:50", 1.05, math.nan),
        ("1970-01-01T00:00:01Z", 1, 0),
        ("1970-01-01T00:00:01.5+05:30", 1.5, 19800),
        ("1970-01-01 00:00:01 GMT-0400", 1, -14400),
        ("10:00:00.25", 36000.25, math.nan),
        ("25:50.5", 1550.5, math.nan),
    ],
)
def test_particular_forms(text, clock_s, offset_s):
    assert_array_equal(parse([text]), [[clock_s], [offset_s]])


def test_what_is_no_time_is_nan():
    texts = [
        "",
        "noon",
        "12",
        "1.5",
        "2023-02-29",
        "2024-04-31",
        "2024-01-01 25:00",
        "9:61",
        "1:" * 40,
    ]
    assert np.isnan(parse(texts)[0]).all()
