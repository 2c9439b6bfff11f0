import dataclasses
import sys

import numpy as np
import pytest

import gaitcore as gc
from gaitcore import report
from gaitcore.errors import MissingExtraError

pytest.importorskip("matplotlib")


def lines(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_overview_draws_every_step_and_says_simulated(demo):
    figure = demo.plot()
    assert sum(bar.get_height() for bar in figure.axes[1].patches) == demo.summary["steps"]
    assert "SIMULATED" in figure.get_suptitle()
    assert {"Vigorous", "Supine", "Fall"} <= set(legend(figure))


def test_the_overview_of_a_week_takes_a_name_as_text(week):
    named = dataclasses.replace(week, summary=week.summary | {"name": r"$\nonsense{$.cwa"})
    figure = named.plot()
    figure.draw_without_rendering()
    assert figure.axes[0].get_yticklabels()[4].get_text() == "Sun 31 Mar"
    assert {"Not worn", "No data"} <= set(legend(figure))


def test_the_overview_of_nothing_measured_says_so():
    assert legend(gc.analyze(np.full((500, 3), np.nan), 100).plot()) == ["No data"]


def test_adaptive_thresholds():
    signal_g = gc.svm(gc.resample(gc.simulate(20).xyz, 100, 32))
    steps, lower_g, upper_g = gc.adaptive_thresholds(signal_g)
    drawn = lines(report.plot_adaptive_thresholds(signal_g).axes[0])
    assert steps.sum() > 20
    np.testing.assert_array_equal(drawn["Step"][:, 0], np.flatnonzero(steps) / 32)
    np.testing.assert_array_equal(drawn["Tmin"][:, 1], lower_g)
    np.testing.assert_array_equal(drawn["Tmax"][:, 1], upper_g)


def test_posture_clusters(rng):
    gravity = np.repeat([[0, 1, 0], [0, 0, 1]], [30, 20], axis=0) + rng.normal(0, 0.05, (50, 3))
    clusters = gc.posture_clusters(gravity, "up=+y,forward=+z")
    xy, yz = map(lines, report.plot_posture_clusters(clusters).axes)
    np.testing.assert_array_equal(xy["Upright (30)"], clusters.directions[:30, :2])
    np.testing.assert_array_equal(yz["Supine (20)"], clusters.directions[30:, 1:])
    np.testing.assert_array_equal(yz["Centroid"], clusters.centroids[:, 1:])


@pytest.mark.parametrize("membership", "AB")
def test_fuzzy_memberships(membership):
    vertical = {"vertical_means": (5, 20, 40, 60), "vertical_sds": (3, 4, 5, 6)}
    model = gc.FuzzyPace(membership=membership, **vertical)
    figure = report.plot_fuzzy_memberships(model)
    for axes, is_vertical in zip(figure.axes, (False, True), strict=True):
        values = np.linspace(*axes.get_xlim(), 300)
        drawn = [np.interp(values, *line.T) for line in lines(axes).values()]
        np.testing.assert_allclose(drawn, model.memberships(values, is_vertical).T, atol=1e-9)
    assert len(report.plot_fuzzy_memberships().axes) == 1


def test_energy_fit(rng):
    x = rng.uniform(100, 3000, 40)
    fit = gc.fit_energy(x, 2 * np.log(x) - 6 + rng.normal(0, 0.3, 40) + 4 * (np.arange(40) == 7))
    line, residuals = report.plot_energy_fit(fit).axes
    dropped = lines(residuals)[f"Dropped as outliers ({(~fit.kept).sum()})"]
    assert [x[7], fit.residuals[7]] in dropped.tolist()
    for band, kind in zip(line.collections, ("prediction", "confidence"), strict=True):
        assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(
            fit.band([x.max()], kind)[1]
        )


@pytest.mark.parametrize("name", [name for name in report.__all__ if name.startswith("plot_")])
def test_the_wrong_argument_is_named(name):
    with pytest.raises(gc.InputError, match=": use "):
        getattr(report, name)(np.ones((64, 3)))


def test_without_the_extra_a_plot_names_it(demo, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "gaitcore.report.figures", raising=False)
    with pytest.raises(MissingExtraError, match=r"gaitcore\[plot\]"):
        demo.plot()
