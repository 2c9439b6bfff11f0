"""The published methods at work, drawn as their papers show them. All need the ``plot`` extra."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.activity.pace import PACE_NAMES, FuzzyPace
from gaitcore.activity.posture import PostureClusters
from gaitcore.energy.fitted import EnergyFit
from gaitcore.errors import InputError
from gaitcore.report import palette
from gaitcore.report.arguments import check_type
from gaitcore.steps.adaptive import AdaptiveMethod
from gaitcore.steps.thresholds import adaptive_thresholds
from gaitcore.utils.checks import as_floats
from gaitcore_c.steps.adaptive_steps import RATE_HZ

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DOTS = 3000  # per posture


def plot_adaptive_thresholds(
    magnitude_g: ArrayLike, method: AdaptiveMethod | None = None
) -> "Figure":
    """Draw the thresholds of Kim, Lho and Cho (2011) over the signal, and the steps they find.

    Parameters
    ----------
    magnitude_g : array_like, shape (n,)
        The signal at 32 Hz: ``svm(resample(xyz, rate_hz, 32))``. Some 10 s read best.
    method : AdaptiveMethod, optional
        Settings in place of the default ones.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from gaitcore.report.figures import LEGEND, new_figure, tidy

    signal_g = as_floats(magnitude_g, "magnitude_g")
    if signal_g.ndim != 1:
        raise InputError(
            f"magnitude_g must have shape (n,), not {signal_g.shape}: "
            f"use svm(resample(xyz, rate_hz, {RATE_HZ:g}))"
        )
    steps, lower_g, upper_g = adaptive_thresholds(signal_g, method)
    time_s = np.arange(len(signal_g)) / RATE_HZ
    figure = new_figure(9, 3.6)
    axes = figure.subplots()
    axes.plot(time_s, signal_g, color=palette.ACCENT, lw=1.2, label="SVM")
    axes.step(time_s, upper_g, where="post", color=palette.INK, lw=1, label="Tmax")
    axes.step(time_s, lower_g, where="post", color=palette.INK, lw=1, ls="--", label="Tmin")
    axes.plot(time_s[steps], signal_g[steps], "o", color=palette.ALERT, mec="white", label="Step")
    axes.margins(x=0)
    tidy(axes, f"Adaptive thresholds: {steps.sum():,} steps", "Time, s", "Acceleration, g")
    figure.legend(loc="outside lower center", ncols=4, **LEGEND)
    return figure


def plot_posture_clusters(clusters: PostureClusters) -> "Figure":
    """Draw gravity's clusters in the XY and YZ planes, as Noh, Ye and Jeong (2011) do.

    Parameters
    ----------
    clusters : PostureClusters
        What `posture_clusters` returns.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from gaitcore.report.figures import LEGEND, new_figure, tidy

    check_type(clusters, PostureClusters, "clusters", "posture_clusters(gravity, axes)")
    figure = new_figure(9, 5)
    planes = figure.subplots(1, 2)
    for axes, (across, up) in zip(planes, ((0, 1), (1, 2)), strict=True):
        turn = np.linspace(0, 2 * np.pi, 200)
        axes.plot(np.cos(turn), np.sin(turn), color=palette.RULE, lw=1)
        for name, marker in zip(clusters.names, "os^<>", strict=True):
            points = clusters.directions[clusters.labels == name]
            label = f"{palette.wording(name)} ({len(points):,})"
            points = points[:: len(points) // _MOST_DOTS + 1]
            colour = palette.LABELS["posture"][name]
            axes.plot(*points.T[[across, up]], marker, color=colour, ms=7, mew=0, label=label)
        marks: dict[str, Any] = {"color": palette.INK, "ls": "", "ms": 12, "mew": 0.8}
        axes.plot(*clusters.seeds.T[[across, up]], marker="o", mfc="none", label="Seed", **marks)
        axes.plot(*clusters.centroids.T[[across, up]], marker="+", label="Centroid", **marks)
        ticks = np.linspace(-1, 1, 5)
        axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), xticks=ticks, yticks=ticks, aspect="equal")
        x, y = "xyz"[across], "xyz"[up]
        tidy(axes, f"Gravity in the {(x + y).upper()} plane", f"{x}, g", f"{y}, g")
    handles, _ = planes[0].get_legend_handles_labels()
    figure.legend(handles=handles, loc="outside lower center", ncols=4, **LEGEND)
    return figure


def plot_fuzzy_memberships(model: FuzzyPace | None = None) -> "Figure":
    """Draw each pace's membership on each input.

    Parameters
    ----------
    model : FuzzyPace, optional
        The default is that of Noh, Ye and Jeong (2011).

    Returns
    -------
    matplotlib.figure.Figure
    """
    from gaitcore.report.figures import LEGEND, new_figure, tidy

    model = FuzzyPace() if model is None else model
    check_type(model, FuzzyPace, "model", 'FuzzyPace() or fit_pace(examples, "fuzzy_b")')
    inputs = {"ISVM": False} | ({"Vertical ISVM": True} if model.vertical_means else {})
    figure = new_figure(8, 0.8 + 2.4 * len(inputs))
    panels = figure.subplots(len(inputs), squeeze=False)[:, 0]
    for axes, (name, is_vertical) in zip(panels, inputs.items(), strict=True):
        corners = model.triangles(is_vertical)
        values = np.unique(np.append(corners.clip(0), 0))
        grades = model.memberships(values, is_vertical)
        for pace, grade, style in zip(PACE_NAMES, grades.T, ("-", "--", "-.", ":"), strict=True):
            colour = palette.LABELS["pace"][pace]
            axes.fill_between(values, grade, color=colour, alpha=0.15, lw=0)
            axes.plot(values, grade, style, color=colour, lw=2, label=palette.wording(pace))
        axes.set(xlim=(0, values[-1]), ylim=(0, 1.05), yticks=(0, 0.5, 1))
        tidy(axes, f"Type {model.membership} memberships on {name}", name, "Membership")
    handles, _ = panels[0].get_legend_handles_labels()
    figure.legend(handles=handles, loc="outside lower center", ncols=4, **LEGEND)
    return figure


def plot_energy_fit(fit: EnergyFit) -> "Figure":
    """Draw a fitted energy equation: the line, its 95% bands, and the residuals.

    Parameters
    ----------
    fit : EnergyFit
        What `fit_energy` or `load_energy_model` returns.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from gaitcore.report.figures import LEGEND, new_figure, tidy

    check_type(fit, EnergyFit, "fit", "fit_energy(x, met) or load_energy_model(path)")
    figure = new_figure(8, 6.2)
    line, residuals = figure.subplots(2, sharex=True, height_ratios=[2.4, 1])
    spacing = np.geomspace if fit.form == "logarithmic" else np.linspace
    x = spacing(fit.x.min(), fit.x.max(), 200)
    for kind, alpha in (("prediction", 0.12), ("confidence", 0.35)):
        band = fit.band(x, kind)
        line.fill_between(x, *band, color=palette.ACCENT, alpha=alpha, lw=0, label=f"95% {kind}")
    line.plot(x, fit.predict(x), color=palette.ACCENT, lw=1.6, label="Fit")
    for chosen, style, colour, name in (
        (fit.kept, ".", palette.INK, "Kept"),
        (~fit.kept, "x", palette.ALERT, "Dropped as outliers"),
    ):
        if chosen.any():
            look: dict[str, Any] = {"color": colour, "ms": 5, "label": f"{name} ({chosen.sum():,})"}
            line.plot(fit.x[chosen], fit.kcal_per_kg_min[chosen], style, **look)
            residuals.plot(fit.x[chosen], fit.residuals[chosen], style, **look)
    residuals.axhline(0, color=palette.ACCENT, lw=1)
    tidy(line, f"Energy fit: R² = {fit.r_squared:.3f} on the points kept", y_label="kcal/kg/min")
    tidy(residuals, "Residuals", fit.measure, "kcal/kg/min")
    handles, _ = line.get_legend_handles_labels()
    figure.legend(handles=handles, loc="outside lower center", ncols=5, **LEGEND)
    return figure
