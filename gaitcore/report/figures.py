"""matplotlib figures that leave pyplot, the backend and the user's settings alone."""

import io
from typing import Any

from gaitcore.errors import import_extra
from gaitcore.report import palette

import_extra("matplotlib", "plot")

from matplotlib.axes import Axes  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402

LEGEND: dict[str, Any] = {
    "frameon": False,
    "fontsize": 9,
    "labelcolor": palette.INK,
    "columnspacing": 1.2,
}


class Plot(Figure):
    """A Figure that a notebook can show although pyplot has never seen it."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(width_in: float, height_in: float) -> Plot:
    return Plot(figsize=(width_in, height_in), dpi=110, layout="constrained", facecolor="white")


def tidy(axes: Axes, title: str = "", x_label: str = "", y_label: str = "") -> None:
    axes.set_facecolor("white")
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(palette.HATCH)
    axes.tick_params(colors=palette.HATCH, labelcolor=palette.MUTED, labelsize=9)
    axes.set_axisbelow(True)
    axes.set_title(title, loc="left", color=palette.INK, size=11, weight="bold", parse_math=False)
    axes.set_xlabel(x_label, color=palette.MUTED, size=9, parse_math=False)
    axes.set_ylabel(y_label, color=palette.MUTED, size=9, parse_math=False)
