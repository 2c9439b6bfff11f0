"""Lets a second pass over a file begin with the blocks that the first one decoded."""

from collections.abc import Callable, Iterator

from gaitcore.io.source import Block, Gap, gridded

MOST_BYTES = 64_000_000
"""A day at 60 Hz."""


class Replay:
    """A look ahead, which may stop anywhere, and then the whole recording.

    If the look ahead outgrows `MOST_BYTES`, its blocks are let go and decoded again.
    """

    def __init__(self, blocks: Callable[[], Iterator[Block | Gap]]) -> None:
        self._start_again = gridded(blocks)
        self._rest: Iterator[Block | Gap] | None = None
        self._kept: list[Block | Gap] = []

    def ahead(self) -> Iterator[Block | Gap]:
        items = self._rest = self._start_again()
        n_bytes = 0
        for item in items:
            if isinstance(item, Block):
                n_bytes += sum(
                    a.nbytes for a in (item.xyz, item.time_s, item.gyro) if a is not None
                )
            if n_bytes <= MOST_BYTES:
                self._kept.append(item)
            else:
                self._rest, self._kept = None, []
            yield item

    def blocks(self) -> Iterator[Block | Gap]:
        rest, kept = self._rest, self._kept[::-1]
        self._rest, self._kept = None, []
        while kept:
            yield kept.pop()
        yield from self._start_again() if rest is None else rest
