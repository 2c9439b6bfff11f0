"""What formats share that are a description, and then bare, evenly spaced numbers."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.content import Content
from gaitcore.io.devices.packets import check_device_rate
from gaitcore.io.limits import BLOCK_ROWS
from gaitcore.io.notices import FILE_DAMAGED
from gaitcore.io.source import Source
from gaitcore.io.timeline.clock import parse_start
from gaitcore.io.timeline.gaps import measured_blocks
from gaitcore.io.timeline.runs import Run

MAX_DESCRIPTION_BYTES = 1 << 20

Stored = NDArray[Any]


def stated_start(text: str | None) -> datetime | None:
    try:
        return parse_start(text)
    except InputError:
        return None


def bare_source(
    content: Content,
    skip: int,
    dtype: np.dtype[Any],
    width: int,
    n_rows: int | None,
    rate_hz: float,
    convert: Callable[[Stored], tuple[Stored, NDArray[np.float32] | None]],
) -> Source:
    """`convert` turns rows of `width` numbers into x, y and z in g, and any temperatures."""
    rate_hz = check_device_rate(float(rate_hz))
    row_bytes = width * dtype.itemsize
    if len(content.head(row_bytes, skip)) < row_bytes:
        raise InputError("it holds no samples: copy or export it again")

    def runs() -> Iterator[Run]:
        row, n_items = 0, (n_rows or 1 << 50) * width
        for items in content.items(source.warn, skip, dtype, n_items, BLOCK_ROWS * width, width):
            xyz, readings_c = convert(items.reshape(-1, width))
            yield Run.even(xyz, row / rate_hz, rate_hz, temperature_c=readings_c)
            row += len(xyz)
        if n_rows and row < n_rows:
            source.warn(
                FILE_DAMAGED(f"the file is cut short: {row:,} of {n_rows:,} rows were read")
            )

    source = Source(rate_hz, lambda: measured_blocks(runs(), rate_hz))
    source.expected_rows = content.size and (content.size - skip) // row_bytes
    return source
