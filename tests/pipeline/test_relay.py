import threading
from dataclasses import replace

import numpy as np
import pytest

import gaitcore as gc
from gaitcore import analysis
from gaitcore.io import Block, Gap, open_source
from gaitcore.results.result import TABLES

RATE_HZ = 100


def ragged(xyz, seed, is_stamped):
    """Blocks of any size, with dropouts, gaps and idle sleep."""
    rng, items, start = np.random.default_rng(seed), [], 0
    while start < len(xyz):
        size, chance = int(rng.integers(1, 3000)), rng.random()
        rows = xyz[start : start + size].copy()
        if chance < 0.15:
            items.append(
                Gap(start / RATE_HZ, size / RATE_HZ, "idle" if chance < 0.1 else "missing")
            )
        else:
            rows[rng.random(len(rows)) < 0.01] = np.nan
            jitter = rng.uniform(0, 0.3, len(rows))
            time_s = (start + np.arange(len(rows)) + jitter) / RATE_HZ if is_stamped else None
            items.append(Block(rows, start / RATE_HZ, time_s))
        start += size
    return items


def analyze_blocks(monkeypatch, blocks, **options):
    source = replace(open_source(gc.simulate().xyz, RATE_HZ), blocks=blocks)
    monkeypatch.setattr(analysis, "open_source", lambda *_, **__: source)
    return gc.analyze(None, calibration=None, **options)


@pytest.mark.parametrize("options", [{}, {"method": "adaptive"}, {"outputs": "counts"}])
@pytest.mark.parametrize("is_stamped", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_threads_change_no_result(monkeypatch, seed, is_stamped, options):
    items = ragged(gc.simulate().xyz, seed, is_stamped)
    alone, *shared = (
        analyze_blocks(monkeypatch, lambda: iter(items), threads=n, **options) for n in (1, 2, 3)
    )
    assert "outputs" in options or alone.summary["steps"] > 100
    for result in shared:
        assert result.summary == alone.summary
        assert [name for name in TABLES if getattr(result, name) != getattr(alone, name)] == []


@pytest.mark.parametrize("outputs", [None, "enmo"])
@pytest.mark.parametrize("threads", [2, 3])
@pytest.mark.parametrize("failing", ["reader", "progress"])
def test_an_error_reaches_the_caller_and_leaves_no_thread(monkeypatch, failing, threads, outputs):
    def fail(*_):
        raise gc.InputError("broken here")

    def blocks():
        yield from ragged(gc.simulate().xyz, 0, False)
        fail()

    progress = fail if failing == "progress" else None
    with pytest.raises(gc.InputError, match="broken here"):
        analyze_blocks(monkeypatch, blocks, threads=threads, outputs=outputs, progress=progress)
    assert "gaitcore" not in [thread.name for thread in threading.enumerate()]
