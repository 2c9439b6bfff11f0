"""Refuses the wrong kind of thing to draw, and says what makes the right one."""

from gaitcore.errors import InputError


def check_type(value: object, wanted: type, name: str, maker: str) -> None:
    if not isinstance(value, wanted):
        raise InputError(
            f"{name} must be a {wanted.__name__}, not {type(value).__name__}: use {maker}"
        )


def check_result(result: object) -> None:
    from gaitcore.results.result import Result

    check_type(result, Result, "result", "analyze(source) or load(folder)")
