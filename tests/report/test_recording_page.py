import dataclasses
import re
import subprocess
import sys
from datetime import timedelta
from html.parser import HTMLParser

import numpy as np
import pyarrow as pa
import pytest
from support import ROOT

import gaitcore as gc
from gaitcore.errors import MissingExtraError
from gaitcore.report import write_report

pytest.importorskip("jinja2")


class Page(HTMLParser):
    def __init__(self, result, folder):
        super().__init__()
        write_report(result, folder / "report.html")
        self.source = (folder / "report.html").read_text(encoding="utf-8")
        self.tags, self.text = [], ""
        self.feed(re.sub(r"(?s)<style>.*?</style>", "", self.source))
        self.text = " ".join(self.text.split())
        assert not re.search(r"\b(nan|inf)\b", self.source)  # as Python formats them

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += " " + data

    def count(self, tag=None, kind=None):
        return sum(
            tag in (None, name) and (kind is None or kind in attributes.get("class", "").split())
            for name, attributes in self.tags
        )


def test_the_demo_page_shows_the_figures_and_says_that_they_are_simulated(demo, tmp_path):
    page = Page(demo, tmp_path)
    assert f"Steps {demo.summary['steps']} " in page.text
    assert f"Energy {demo.summary['kcal']:.0f} kcal" in page.text
    assert "SIMULATED" in page.text
    for heading in ("Time per intensity", "A stretch of signal", "Data quality", "Methods"):
        assert heading in page.text
    assert "Mon 1 Jan, 09:05:45" in page.text
    assert all(text in page.text for text in (*demo.summary["citations"], *demo.warnings))


def test_each_step_in_the_stretch_of_signal_is_marked(demo, tmp_path):
    is_signal = np.array(demo.excerpts["kind"].to_pylist()) == "signal"
    time_s, steps_s = demo.excerpts["time_s"].to_numpy()[is_signal], demo.steps["time_s"].to_numpy()
    inside_s = steps_s[(steps_s >= time_s[0]) & (steps_s <= time_s[-1])]
    dots = [float(each["cx"][:-1]) for tag, each in Page(demo, tmp_path).tags if tag == "circle"]
    assert len(inside_s) > 10
    np.testing.assert_allclose(dots, 100 * (inside_s - time_s[0]) / np.ptp(time_s), atol=0.01)


def test_the_page_needs_nothing_else(demo, tmp_path):
    page = Page(demo, tmp_path)
    links = {each[key] for _, each in page.tags for key in ("href", "src") if key in each}
    assert links == {"data:,", "#quality"}
    assert set(re.findall(r"url\((.*?)\)", page.source)) <= {"#hatch"}
    assert not page.count("script") and "@import" not in page.source


def test_a_loaded_result_gives_the_same_page(week, tmp_path):
    week.save(tmp_path)
    assert Page(gc.load(tmp_path), tmp_path).source == Page(week, tmp_path).source


def test_a_week_has_a_strip_per_day_and_stays_small(week, tmp_path):
    page = Page(week, tmp_path)
    assert page.count(kind="strip") == 8
    assert re.search(r"Sun 31 Mar [\d,]+ steps · worn 23.0 h · clocks changed", page.text)
    assert "Steps by hour" in page.text and "SIMULATED" not in page.text
    assert len(page.source.encode()) < 1_000_000


def test_each_night_is_listed_on_the_wearers_clock(nights, tmp_path):
    page = Page(nights, tmp_path)
    assert len(nights.nights) == 3
    for night in nights.nights.to_pylist():
        woke = night["time"] + timedelta(seconds=night["duration_s"])
        hours, minutes = divmod(round(night["sleep_min"]), 60)
        times = f"{night['time']:%H:%M}\N{EN DASH}{woke:%H:%M}"
        assert f"{woke:%a} {woke.day} Jan {times} {hours}:{minutes:02} " in page.text
    assert "The average day" in page.text and "Sleep counts as sedentary" not in page.text
    assert f"Steps {nights.summary['steps_per_valid_day']:,.0f} " in page.text
    assert f"Speed {nights.summary['speed_m_s']:.2f} m/s" in page.text


def test_lying_is_not_called_sleep(nights, tmp_path):
    summary = nights.summary | {"methods": {"sleep": "lying"}}
    text = Page(dataclasses.replace(nights, summary=summary), tmp_path).text
    assert "In bed" in text and "Asleep" not in text and "Efficiency" not in text


def test_a_result_stored_by_the_first_release_has_a_page_and_a_plot(tmp_path):
    result = gc.load(ROOT / "tests" / "stored" / "1" / "result")
    text = Page(result, tmp_path).text
    assert "Steps 18 " in text and "Falls 1 " in text
    assert "Speed Not known" in text and "Sleep counts as sedentary" in text
    pytest.importorskip("matplotlib")
    assert result.plot().axes


def test_a_fall_that_the_recording_cuts_short_is_shown_as_unconfirmed(tmp_path):
    result = gc.analyze(gc.simulate().xyz[32_000:34_720], 100, placement="waist")
    page = Page(result, tmp_path)
    assert "Falls 0 and 1 unconfirmed" in page.text and "0, 1 unconfirmed" in result.describe()
    assert page.count(kind="unconfirmed") == 1 and not page.count(kind="confirmed")


def test_a_site_that_was_worked_out_is_said_to_be(demo, tmp_path):
    assert "Site Trunk, as given" in Page(demo, tmp_path).text
    text = Page(gc.analyze(gc.simulate()), tmp_path).text
    assert "trunk, going by the signal" in text and "Time per activity Still" in text


def test_a_thousand_falls_at_a_high_rate_stay_under_two_megabytes(demo, week, rng, tmp_path):
    falls_s = np.arange(1000) * 600.0 + 345
    falls = demo.falls.take([0] * 1000).set_column(0, "time_s", pa.array(falls_s))
    event_s = np.repeat(falls_s[:100], 1800)
    excerpts = pa.table(
        {"time_s": event_s + np.tile(np.arange(1800) / 200 - 4, 100), "event_s": event_s}
        | {"kind": ["fall"] * len(event_s)}
        | {f"{axis}_g": rng.normal(0, 2, len(event_s)) for axis in "xyz"}
    )
    summary = week.summary | {"falls": 1000}
    page = Page(
        dataclasses.replace(week, summary=summary, falls=falls, excerpts=excerpts), tmp_path
    )
    assert page.count(kind="panel") == 100 and page.count(kind="line") == 300
    assert "the tables list all 1000" in page.text
    assert len(page.source.encode()) < 2_000_000


def test_a_month_without_a_clock_counts_its_days(tmp_path):
    walk = gc.simulate(120, 10).xyz
    time_s = (np.arange(31)[:, None] * 86_400 + np.arange(len(walk)) / 10).ravel()
    page = Page(gc.analyze(np.tile(walk, (31, 1)), time_s=time_s, placement="wrist"), tmp_path)
    assert page.count(kind="strip") == page.count(kind="lane") == 31
    assert "Day 31" in page.text and "Not known" not in page.text


@pytest.mark.parametrize("n_rows", [1, 30, 1000])
@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_no_measured_samples_give_no_figures(n_rows, value, tmp_path):
    page = Page(gc.analyze(np.full((n_rows, 3), value), 100), tmp_path)
    assert "Steps Not known" in page.text and "no measured sample" in page.text
    assert not page.count(kind="plot")


@pytest.mark.parametrize("n_rows", [1, 2, 99, 101, 12_000])
@pytest.mark.parametrize("has_gravity", [True, False])
def test_short_recordings_have_a_page(n_rows, has_gravity, tmp_path):
    xyz = gc.simulate(120).xyz[:n_rows] - (0, 1 - has_gravity, 0)
    result = gc.analyze(xyz, 100, has_gravity=has_gravity)
    assert f"Steps {result.summary['steps']} " in Page(result, tmp_path).text


def test_a_page_without_steps_shows_its_days_and_claims_no_steps(tmp_path):
    page = Page(gc.analyze(gc.simulate_days(1, 10), outputs="enmo"), tmp_path)
    assert page.count(kind="strip") == 2 and "worn 12.0 h" in page.text
    assert "The average day" in page.text
    assert not any(words in page.text for words in ("Steps by hour", "No step", "no data"))


def test_terrain_gets_a_lane_and_its_times(demo, tmp_path):
    labels = ["level"] * 100 + ["stairs_up"] * 30 + [None] * 470
    result = dataclasses.replace(
        demo,
        summary=demo.summary | {"terrain_s": {"level": 100, "stairs_up": 30, "slope_up": 0}},
        seconds=demo.seconds.append_column("terrain", pa.array(labels)),
    )
    page = Page(result, tmp_path)
    assert page.count(kind="lane") == 4
    assert "Time per terrain Level 1 min 40 s Stairs up 30 s" in page.text


def test_text_from_the_user_stays_text(demo, tmp_path):
    text = '</title><b id="x">{{ 7 * 7 }} & co'
    summary = demo.summary | {
        "name": text + "\udcff",
        "warnings": [text],
        "citations": [text],
        "source": {text: text},
        "methods": {"energy": text},
    }
    page = Page(dataclasses.replace(demo, summary=summary), tmp_path)
    assert page.text.count(text) == 7
    assert not any(each.get("id") == "x" for _, each in page.tags)


def test_without_the_extra_an_old_page_is_left_whole(demo, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    (tmp_path / "report.html").write_text("old")
    with pytest.raises(MissingExtraError, match=r"gaitcore\[plot\]"):
        write_report(demo, tmp_path / "report.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_bad_arguments_are_named(demo, tmp_path):
    with pytest.raises(gc.InputError, match="is a folder"):
        write_report(demo, tmp_path)
    with pytest.raises(gc.InputError, match="must be a Result"):
        write_report(demo.summary, tmp_path / "report.html")


def test_a_page_loads_no_heavy_library_and_a_plot_leaves_matplotlib_as_it_was(demo, tmp_path):
    pytest.importorskip("matplotlib")
    demo.save(tmp_path)
    program = """
import sys, gaitcore as gc, gaitcore.report
assert not {"jinja2", "matplotlib"} & set(sys.modules)
result = gc.load(".")
gaitcore.report.write_report(result, "report.html")
assert not {"matplotlib", "pandas", "scipy"} & set(sys.modules)
import matplotlib
before = list(dict.items(matplotlib.rcParams))  # a plain copy would choose a backend
assert result.plot()._repr_png_().startswith(b"\\x89PNG")
assert list(dict.items(matplotlib.rcParams)) == before and "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-P", "-c", program], cwd=tmp_path, check=True)
