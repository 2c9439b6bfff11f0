"""The tables that all outcomes share, and the columns that describe the recording itself."""

from gaitcore.schema.columns import Column, Queue, Table, per_axis
from gaitcore.schema.outcome import Outcome
from gaitcore_c.records import SECOND

EXCERPT_KINDS = ("signal", "fall")

_TIME_S = Column("time_s", "", "float64", "counted from the first sample; for a span, its start")
_TIME = Column("time", "", "time", "the clock time, if the recording's start is known")
_SECONDS = Queue(
    "seconds",
    SECOND,
    "second",
    4,
    "steps posture pace activity measured_s cadence_spm speed_m_s met enmo_mg mad_mg isvm mean_g "
    "counts",
    most_per_s=1.02,
)
_SENSOR = Column("sensor", "", "int32", "which of the stream's sensors, from 0")


def common_columns(table: str) -> tuple[Column, ...]:
    if table == "summary":
        return ()
    if table == "average_day":
        return (Column("time_s", "", "float64", "the quarter hour's start"),)
    return _TIME_S, _SENSOR if table.startswith("stream.") else _TIME


RECORDING = Outcome(
    tables=[
        Table(
            "seconds",
            "One row for each second, gaps included. A second without samples has null "
            "measurements. Calibration corrects ENMO, MAD, the means and SDs, and what is derived"
            " from them. Steps, ISVM and counts use the samples as stored.",
            "time_s steps cadence_spm isvm dynamic isvm_vertical enmo_mg mad_mg svm_mean_g "
            "svm_sd_g mean_x_g mean_y_g mean_z_g counts_x counts_y counts_z posture pace met kcal "
            "measured_s idle_s intensity wear clipped terrain",
        ),
        Table(
            "minutes",
            "Minutes follow the clock, so the first and last can be short. Without a known start "
            "they count from the first sample.",
            "time_s duration_s measured_s wear_s steps isvm enmo_mg mad_mg met kcal sedentary_min "
            "light_min moderate_min vigorous_min mvpa_min counts_x counts_y counts_z posture pace "
            "terrain",
        ),
        Table(
            "hours",
            "Hours follow the clock as minutes do. An hour comes twice when the clocks go back.",
            "time_s duration_s measured_s wear_s steps",
        ),
        Table(
            "days",
            "Days run from local midnight, so the first and last can be short. Without a known "
            "start they count from the first sample.",
            "time_s time date day_length_h valid duration_s measured_s wear_s steps isvm enmo_mg "
            "mad_mg met kcal sedentary_min light_min moderate_min vigorous_min mvpa_min "
            "walking_min peak1_cadence_spm peak30_cadence_spm upright_s supine_s prone_s left_s "
            "right_s lying_s slow_walk_s fast_walk_s slow_run_s fast_run_s",
        ),
        Table(
            "summary",
            "A dict, ready for JSON, about the whole recording.",
            "name simulated start timezone rate_hz duration_s measured_s wear_s non_wear_s "
            "missing_s idle_s gaps days valid_days steps bouts walking_s walking_min cadence_spm "
            "peak1_cadence_spm peak30_cadence_spm steps_per_valid_day mvpa_per_valid_day_min isvm "
            "enmo_mg mad_mg met kcal sedentary_min light_min moderate_min vigorous_min mvpa_min "
            "falls posture_s pace_s terrain_s placement axes weight_kg calibration methods "
            "citations source gaitcore_version warnings",
        ),
        Table(
            "excerpts", "Raw samples for the report, thinned to about 200 Hz if they are faster."
        ),
        Table("stream.seconds", "Each second, once its steps are final.", queue=_SECONDS),
    ],
    columns=[
        Column("date", "days", "date", "the local date, if the recording's start is known"),
        Column(
            "day_length_h",
            "days",
            "float64",
            "the whole day's length: 23 or 25 when the clocks change",
        ),
        Column(
            "kind",
            "excerpts",
            "text",
            "12 s of walking, or the seconds around one of the first 100 falls",
            labels=EXCERPT_KINDS,
        ),
        Column("event_s", "excerpts", "float64", "the walking's start, or the fall's time"),
        *per_axis("{}_g", "excerpts", "float32", "the sample's {}"),
        Column("name", "summary", "text", "the file's name"),
        Column("simulated", "summary", "bool", "whether the data are made up"),
        Column("start", "summary", "text", "the first sample's clock time"),
        Column("timezone", "summary", "text", "the zone of that time"),
        Column("rate_hz", "summary", "float64", "the true sample rate"),
        Column("placement", "summary", "text", "as given"),
        Column("axes", "summary", "text", "as given"),
        Column("weight_kg", "summary", "float64", "as given"),
        Column("methods", "summary", "json", "the method behind each outcome"),
        Column("citations", "summary", "json", "the sources of those methods"),
        Column("source", "summary", "json", "what the reader found"),
        Column("gaitcore_version", "summary", "text", "the release that made the result"),
        Column("warnings", "summary", "json", "what was lost, assumed or left null"),
        Column("notices", "summary", "json", "the same, with [codes](notices.md) and spans"),
        Column("tables", "summary", "json", "the tables that the release had"),
    ],
)
