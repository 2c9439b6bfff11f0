"""The options of every command that reads recordings."""

from gaitcore.cli.option_groups import Option, option_group

_OPTIONS: tuple[Option, ...] = (
    ("rate_hz", float, "--rate", "HZ", "Sample rate, for a file whose times are absent or wrong."),
    ("units", str, "--units", "UNITS", "g, m/s2, mg, or the number of counts in 1 g."),
    ("timezone", str, "--timezone", "ZONE", "Where it was worn, as Europe/London or +01:00."),
    ("start", str, "--start", "TIME", "Time of the first sample, as 2024-03-30T09:00:00."),
    ("has_gravity", bool, "--gravity/--no-gravity", None, "Whether the signal includes gravity."),
    ("columns", str, "--columns", "X,Y,Z", "Acceleration columns, by name or by number from 1."),
    ("time_column", str, "--time-column", "NAME", "Time column, by name or number; or none."),
    ("time_unit", str, "--time-unit", "UNIT", "Unit of numeric times: s, ms, us, ns or days."),
    ("date_order", str, "--date-order", "ORDER", "Order within dates: dmy, mdy or ymd."),
    ("separator", str, "--separator", "CHAR", "Between columns: a character, tab or space."),
    ("decimal", str, "--decimal", "CHAR", "Decimal mark: a point or a comma."),
    ("encoding", str, "--encoding", "NAME", "Text encoding, as utf-8 or cp1252."),
    ("skip_rows", int, "--skip-rows", "N", "Lines to ignore at the top of a text file."),
)

with_read_options = option_group(
    "read_options", "Reading (each is worked out from the file if not given)", _OPTIONS
)
"""Passes the options that were given as `read_options`, ready for `open_source`."""
