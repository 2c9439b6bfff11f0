"""Draws a signal in characters."""

import numpy as np

_BLANK_BRAILLE = 0x2800
_BRAILLE_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])


def draw_trace(
    across: np.ndarray, up: np.ndarray, width: int, height: int, *, ascii_only: bool = False
) -> list[str]:
    """Return `height` lines through the points, whose coordinates run from 0 to 1.

    Each column covers all the values in it, so no peak is lost at a high rate. A NaN in `up`
    breaks the line.
    """
    cell_height, cell_width = (1, 1) if ascii_only else _BRAILLE_DOTS.shape
    n_rows, n_columns = height * cell_height, width * cell_width
    if len(across) == 0:
        return [" " * width] * height
    edges = np.interp(np.linspace(0, 1, n_columns + 1), across, up, np.nan, np.nan)
    low, high = np.fmin(edges[:-1], edges[1:]), np.fmax(edges[:-1], edges[1:])
    is_shown = across >= 0
    columns = (across[is_shown] * n_columns).astype(np.intp).clip(max=n_columns - 1)
    np.fmin.at(low, columns, up[is_shown])
    np.fmax.at(high, columns, up[is_shown])

    low, high = (np.floor(edge * n_rows).clip(0, n_rows - 1) for edge in (low, high))
    rows = np.arange(n_rows)[::-1, None]
    dots = ((low <= rows) & (rows <= high)).reshape(height, cell_height, width, cell_width)
    if ascii_only:
        codes = np.where(dots[:, 0, :, 0], ord("*"), ord(" "))
    else:
        bits = (dots * _BRAILLE_DOTS[:, None, :]).sum(axis=(1, 3))
        codes = np.where(bits, _BLANK_BRAILLE + bits, ord(" "))
    return ["".join(map(chr, line)) for line in codes.tolist()]
