import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcore_c.fleet import keys

# Keys that share their ends and their lengths are the hardest to tell apart.
TEXTS = st.builds(
    "{}{}{}".format, st.text("ab", max_size=9), st.text(max_size=2), st.text("a", max_size=9)
)


def plainly_coded(ids):
    distinct = list(dict.fromkeys(ids))
    code_of = {id: code for code, id in enumerate(distinct)}
    return [code_of[id] for id in ids], distinct


def code_texts(texts):
    _, offsets, data = pa.array(texts, pa.large_string()).buffers()
    edges = np.frombuffer(offsets, np.int64, len(texts) + 1)
    return keys.code_texts(np.frombuffer(data, np.uint8), edges)


@given(st.lists(TEXTS, min_size=1, max_size=30), st.lists(st.integers(0, 99), min_size=1))
def test_texts_and_objects_are_coded_as_by_a_dict(pool, picks):
    texts = [pool[pick % len(pool)] for pick in picks]
    for codes, distinct in (code_texts(texts), keys.code_objects(texts)):
        assert (codes.tolist(), distinct) == plainly_coded(texts)


@pytest.mark.parametrize("dtype", ["i1", "u2", "i4", "i8", "S3", "S7", "S9", "U5"])
@pytest.mark.parametrize("n_distinct", [1, 50, 40_000])
def test_keys_of_one_width_are_too_as_the_table_grows(rng, dtype, n_distinct):
    ids = rng.integers(n_distinct, size=20_000).repeat(rng.integers(1, 3, 20_000)).astype(dtype)
    codes, firsts = keys.code_fixed(ids.view(np.uint8), ids.itemsize)
    assert (codes.tolist(), ids[firsts].tolist()) == plainly_coded(ids.tolist())
