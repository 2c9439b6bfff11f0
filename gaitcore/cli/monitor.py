"""``gaitcore monitor``."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gaitcore.cli.option_groups import with_read_options, with_stream_options
from gaitcore.cli.output import check_out, warn, write_files
from gaitcore.errors import InputError
from gaitcore.monitor.stopping import Stop, stop_on_signals, surviving_closed_output

if TYPE_CHECKING:
    from gaitcore.results.result import Result


def _port_option(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Serial port and counts")


@with_read_options
@with_stream_options
def monitor(
    source: Annotated[
        str, typer.Argument(help="A serial port, a file to replay, or - for standard input.")
    ],
    jsonl: Annotated[
        bool, typer.Option("--jsonl", help="Print events as JSON lines, in place of the view.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the samples here, then the tables and a report."),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(metavar="N", help="Replay at N times real time: 1 by default, 0 for no wait."),
    ] = None,
    baud: Annotated[int, _port_option("--baud", "N", "The port's speed.")] = 115_200,
    reconnect: Annotated[
        bool, _port_option("--reconnect", None, "Wait for a port or pipe that goes, and carry on.")
    ] = False,
    lower: Annotated[
        str | None, _port_option("--lower", "N|X,Y,Z", "The count at the low calibration point: 0.")
    ] = None,
    upper: Annotated[
        str | None, _port_option("--upper", "N|X,Y,Z", "The count at the high one: 1023.")
    ] = None,
    span_g: Annotated[
        float | None, _port_option("--span", "G", "The acceleration between those two points: 4.")
    ] = None,
    *,
    options: dict[str, Any],
    read_options: dict[str, Any],
) -> None:
    """Watch steps, activity, energy and falls as the samples arrive."""
    from gaitcore.monitor.links import open_link
    from gaitcore.utils.checks import check_integer, check_number

    if speed is not None:
        speed = 0 if speed == float("inf") else check_number(speed, "--speed", 0)
    points: dict[str, Any] = {} if span_g is None else {"span_g": span_g}
    for name, text in (("lower", lower), ("upper", upper)):
        if text is not None:
            points[name] = _parse_counts(text, f"--{name}")
    with ExitStack() as stack:
        # The port is opened before the slow imports, so that nothing sent meanwhile is lost.
        if link := open_link(source, check_integer(baud, "--baud", 1), reconnect=reconnect):
            stack.callback(link.close)
        stop = stack.enter_context(stop_on_signals())

        from gaitcore.monitor.program import Settings, run_monitor
        from gaitcore.monitor.sources import CountMapping

        check_out(out, Path(source))
        mapping = CountMapping(**points) if points else None
        calibration = options.pop("calibration", "auto")
        settings = Settings(source, speed, mapping, jsonl, out, calibration, options, read_options)
        result, fault = run_monitor(link, settings, stop)
        _report(result, out, jsonl, stop)
    if fault:
        raise fault


def _parse_counts(text: str, flag: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"{flag} must be one count, or three as 300,310,305; not {text!r}"
        ) from None


def _report(result: "Result", out: Path | None, jsonl: bool, stop: Stop) -> None:
    """Write the files first and print the summary whatever happens to them."""
    from gaitcore.monitor.events import as_line

    details = result.summary["source"]
    written = None
    try:
        written = out and write_files(result, out)
    finally:
        with surviving_closed_output(stop):
            print(as_line("summary", result.summary) if jsonl else result.describe(), flush=True)
    if not stop.has_output:
        print(result.describe(), file=sys.stderr)
    warn(result.warnings)
    print(f"Stopped: {details['ended']}.", file=sys.stderr)
    if out:
        print(written, f"The samples are in {out / details['samples_file']}.", file=sys.stderr)
