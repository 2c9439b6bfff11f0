import json

import numpy as np
import pytest
from rich.console import Console

import gaitcore as gc
from gaitcore.io import Source
from gaitcore.monitor.events import EventLines
from gaitcore.monitor.trace import draw_trace
from gaitcore.monitor.view import Dashboard, Figures, Log

RATE_HZ = 100
SOURCE = Source(RATE_HZ, lambda: iter([]))


def show_a_fall(make_display):
    """Stand, drop, hit the ground and lie on the back, a second at a time."""
    stages = [((0, 0, 1), 1000), ((0, 0, 0.2), 40), ((3, 0, 3), 10), ((1, 0, 0), 1950)]
    xyz = np.vstack([np.tile(np.array(g, float), (n, 1)) for g, n in stages])
    stream = gc.Stream(RATE_HZ, placement="waist", axes="up=+z,forward=+x")
    display = make_display(stream)
    for rows in np.split(np.arange(len(xyz)), 30):
        update = stream.push(xyz[rows])
        display.alert(update.fall_alerts)
        display.show(update, rows / RATE_HZ, xyz[rows])
    return display


def test_the_trace_joins_points_keeps_peaks_and_breaks_at_nan():
    across = np.array([0, 0.3, 0.31, 0.32, 0.55, 0.6, 0.85, 1])
    up = np.array([0, 0, 1, 0, 0, np.nan, 0.5, 0.5])
    assert draw_trace(across, up, 10, 3, ascii_only=True) == [
        "   *      ",
        "   *    **",
        "******    ",
    ]
    assert draw_trace(np.array([0, 1]), np.zeros(2), 2, 1) == ["⣀⣀"]


@pytest.mark.parametrize(("width", "height"), [(80, 24), (30, 8)])
def test_the_dashboard_shows_a_fall_once(width, height):
    dashboard = show_a_fall(lambda _: Dashboard("port", SOURCE, None))
    console = Console(width=width, height=height)
    with console.capture() as capture:
        console.print(dashboard)
    assert capture.get().count("Fall") == 1 and "0:00:10  Fall confirmed" in capture.get()


def test_steps_are_counted_at_once_and_end_as_the_final_ones():
    xyz = gc.simulate(120).xyz
    stream, figures = gc.Stream(RATE_HZ, placement="waist"), Figures(None)
    steps_s = gc.detect_steps(xyz, RATE_HZ, placement="waist")
    for second, block in enumerate(np.split(xyz, 120), 1):
        figures.add(stream.push(block))
        if 20 <= second <= 80:
            cells = figures.cells()
            assert 0 <= np.count_nonzero(steps_s < second) - int(cells["steps"]) <= 2
            assert cells["activity"] == "walk" and 0.7 < float(cells["m/s"]) < 1.6
    figures.add(stream.flush())
    assert figures.cells()["steps"] == str(len(steps_s))


def test_the_log_and_the_events_tell_of_a_fall_at_once_and_again_when_confirmed(capsys):
    show_a_fall(lambda _: Log(None))
    suspected, confirmed = capsys.readouterr().out.splitlines()
    assert "suspected" in suspected and confirmed.endswith("then supine")

    show_a_fall(lambda stream: EventLines(SOURCE, stream))
    events = map(json.loads, capsys.readouterr().out.splitlines())
    falls = [(each["event"], each["status"]) for each in events if "fall" in each["event"]]
    assert falls == [
        ("fall_alert", "suspected"),
        ("fall_alert", "confirmed"),
        ("fall", "confirmed"),
    ]


@pytest.mark.parametrize(("placement", "shown"), [("waist", "0"), ("wrist", "-")])
def test_falls_are_not_zero_where_none_are_looked_for(placement, shown):
    figures = Figures(None)
    figures.add(gc.Stream(100, placement=placement).push(gc.simulate(30).xyz))
    assert figures.cells()["falls"] == shown
