"""``gaitcore demo``."""

from gaitcore.cli.output import CsvOption, JsonOption, OutOption, check_out, deliver

_WEIGHT_KG = 70.0


def demo(out: OutOption = None, as_json: JsonOption = False, csv: CsvOption = False) -> None:
    """Put a simulated recording through the whole analysis."""
    from gaitcore import analysis, simulation

    check_out(out)
    result = analysis.analyze(
        simulation.simulate(),
        placement=simulation.PLACEMENT,
        axes=simulation.AXES,
        weight_kg=_WEIGHT_KG,
    )
    deliver(result, out, as_json, csv)
