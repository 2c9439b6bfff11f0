"""What a wearer is set up with. Wearers who share their options share one `Kind`."""

import json
from dataclasses import dataclass
from datetime import timezone, tzinfo
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.pooling import DYNAMIC_ISVM, PER_H
from gaitcore.errors import InputError
from gaitcore.io.timeline.clock import parse_timezone
from gaitcore.pipeline.intake import Setup, gyro_unit_deg_s
from gaitcore.pipeline.outcomes import Options
from gaitcore.pipeline.plan import ADDED_DTYPES, plan_stream
from gaitcore.utils.checks import MIN_RATE_HZ, check_integer, check_number
from gaitcore_c.engine.live import LiveEngine
from gaitcore_c.fleet.slabs import SlabEngine
from gaitcore_c.fleet.wearer import Wearer

MAX_RATE_HZ = 1000
MAX_REORDER_S = 60
MAX_REORDER_ROWS = 5000
MAX_PAST_DAYS = 3
OWN_OPTIONS = ("timezone", "reorder_s", "gather_s", "past_days")
"""Those that a stream lacks."""

_GAP_ROWS = 60  # a thousand wearers may come back from a night's gap in one call
_MAY_BE_FILES = ("pace_model", "speed_model", "energy_model", "calibration")
_SHARED_WEIGHTS: dict[bytes, NDArray[np.int16]] = {}


@dataclass(frozen=True, eq=False)
class Kind:
    setup: Setup
    timezone: str
    reorder_s: float
    gather_s: float
    past_days: int

    @classmethod
    def checked(
        cls, setup: Setup, timezone: object, reorder_s: object, gather_s: object, past_days: object
    ) -> "Kind":
        rate_hz = check_number(setup.plan.rate_hz, "a wearer's rate_hz", MIN_RATE_HZ, MAX_RATE_HZ)
        longest_s = min(MAX_REORDER_S, MAX_REORDER_ROWS / rate_hz)
        return cls(
            setup,
            _zone_text(parse_timezone(timezone)),
            check_number(reorder_s, f"at {rate_hz:g} Hz, reorder_s", 0, longest_s),
            check_number(gather_s, "gather_s", 0, 1),
            check_integer(past_days, "past_days", 0, MAX_PAST_DAYS),
        )

    @classmethod
    def of(cls, given: dict[str, Any]) -> "Kind":
        """Check the keywords of `Fleet` that describe a wearer."""
        is_plain = all(type(each) in (str, int, float, bool, type(None)) for each in given.values())
        # A model's path is read each time: its file may have changed.
        has_file = any(given[name] not in (None, "auto") for name in _MAY_BE_FILES if is_plain)
        return _plain_kind(json.dumps(given)) if is_plain and not has_file else _kind(given)

    @property
    def zone(self) -> tzinfo:
        return parse_timezone(self.timezone)

    @property
    def n_epochs(self) -> int:
        return ((self.past_days + 1) * 24 + 1) * PER_H + 2  # a day may have 25 hours

    @cached_property
    def _weights(self) -> NDArray[np.int16]:
        """One copy for all the wearers, which then stays in the cache."""
        weights = self.setup.plan.weights()
        return _SHARED_WEIGHTS.setdefault(weights.tobytes(), weights)

    @cached_property
    def _model(self) -> LiveEngine:
        return self.start_engine()

    def start_engine(self, engine: type[LiveEngine] = LiveEngine) -> LiveEngine:
        settings = self.setup.plan.settings | {"gap_rows": _GAP_ROWS}
        inlet = self.setup.inlet_settings(reorder_s=self.reorder_s)
        return engine(settings, self._weights, 1, ADDED_DTYPES, [inlet])

    def start_wearer(self) -> Wearer:
        n_to_gather = round(self.gather_s * self.setup.plan.rate_hz)
        engine = self.start_engine(SlabEngine)
        return Wearer(engine, self._model, self.n_epochs, DYNAMIC_ISVM, n_to_gather)


def _kind(given: dict[str, Any]) -> Kind:
    gyro_deg_s = gyro_unit_deg_s(given["gyro"])
    plan = plan_stream(given["rate_hz"], Options.among(given), given["has_gravity"], gyro_deg_s > 0)
    setup = Setup.checked(plan, given["units"], None, gyro_deg_s)
    return Kind.checked(setup, *(given[name] for name in OWN_OPTIONS))


@lru_cache(maxsize=256)
def _plain_kind(text: str) -> Kind:
    return _kind(json.loads(text))


def _zone_text(zone: tzinfo) -> str:
    """Return a name by which any process finds the zone again."""
    text = str(timezone(zone.utcoffset(None)) if isinstance(zone, timezone) else zone)
    try:
        parse_timezone(text)
    except InputError:
        raise InputError(
            f"timezone must have a name such as Europe/London, to be saved by; not {zone!r}"
        ) from None
    return text
