"""Choosing among the step counters."""

from dataclasses import dataclass
from typing import Any, Literal

from gaitcore.schema.options import Option, OptionGroup, option
from gaitcore.steps.adaptive import AdaptiveMethod
from gaitcore.steps.gravity import GravityMethod
from gaitcore.utils.checks import check_choice

StepMethod = Literal["auto", "adaptive", "gravity"] | AdaptiveMethod | GravityMethod

# In the order of StepMethod in counter.pxd.
METHODS = ("auto", "adaptive", "gravity")

CITATIONS = {
    "adaptive": (
        "Y.-K. Kim, H.-S. Lho, W.-D. Cho (2011). Step Count Detection Algorithm and Activity "
        "Monitoring System Using a Accelerometer."
    ),
    "gravity": (
        "N.-J. Kim, J.-H. Hong, T.-S. Lee (2005). Motion Sensor Data Normalization Algorithm for "
        "Pedestrian Pattern Detection."
    ),
}


def _check_method(method: StepMethod) -> object:
    is_settings = isinstance(method, AdaptiveMethod | GravityMethod)
    return method if is_settings else check_choice(method, "method", METHODS)


@dataclass(frozen=True, kw_only=True)
class StepOptions(OptionGroup):
    method: StepMethod = option(
        "auto", Option(_check_method, "--method NAME", "Step counter: auto, adaptive or gravity.")
    )


def counter_settings(method: StepMethod, placement: str | None) -> tuple[str, dict[str, Any]]:
    """Return the method's name, and the fields of the kernel's CounterSettings that it uses."""
    if not isinstance(method, AdaptiveMethod | GravityMethod):
        if method == "auto":
            return "auto", {"method": METHODS.index("auto")}
        method = AdaptiveMethod() if method == "adaptive" else GravityMethod()
    name = "adaptive" if isinstance(method, AdaptiveMethod) else "gravity"
    return name, {"method": METHODS.index(name), name: method.kernel_settings(placement)}
