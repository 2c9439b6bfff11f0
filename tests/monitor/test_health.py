from types import SimpleNamespace

import gaitcore as gc
from gaitcore.io import Source
from gaitcore.monitor import health


def test_samples_that_wait_their_turn_are_no_silence(monkeypatch):
    clock = SimpleNamespace(now_s=0.0, monotonic=lambda: clock.now_s)
    monkeypatch.setattr(health, "time", clock)
    link = SimpleNamespace(loss=None, ending=None)
    watch = health.Health(Source(10, lambda: iter([])), gc.Stream(10), link)
    for i in range(1, 10):
        clock.now_s, link.arrived_s, link.read_until_s = 3.0 * i, 0.1 * i, 0.1 * i
        assert not [*watch.hear(), *watch.changes()]
    link.read_until_s = clock.now_s
    assert [notice.event for notice in watch.changes()] == ["silent"]
    link.arrived_s = 30.9
    assert [notice.fields for notice in watch.hear()] == [{"silent_s": 30}]
