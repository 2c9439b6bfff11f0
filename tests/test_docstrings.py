"""`help()` is enough to call any public name, and its examples give what they show."""

import doctest
import inspect
import re

import numpy as np
import pytest

import gaitcore as gc

MAIN_NAMES = ["analyze", "analyze_cohort", "detect_steps", "load", "read", "simulate"]
MAIN_NAMES += ["write_report", "Recording", "ResultBuilder", "StepCounter", "Stream"]


def public_callables():
    """Each function, class and method that gaitcore defines and exports."""
    for name in gc.__all__:
        value = getattr(gc, name)
        if callable(value):
            yield name, value
        for attribute in dir(value) if inspect.isclass(value) else ():
            member = inspect.getattr_static(value, attribute)
            member = (
                member.fget if isinstance(member, property) else getattr(value, attribute, None)
            )
            is_ours = str(getattr(member, "__module__", "")).startswith("gaitcore")
            if (
                inspect.isroutine(member)
                and callable(member)
                and is_ours
                and not attribute.startswith("_")
            ):
                yield f"{name}.{attribute}", member


CALLABLES = dict(public_callables())


def section(text, *titles):
    """Return what stands under any of these headings."""
    parts = re.split(r"(?m)^([A-Z][\w ]+)\n-{3,}\n", text)
    return "".join(
        body for title, body in zip(parts[1::2], parts[2::2], strict=True) if title in titles
    )


def faults_of(name, value):
    text = inspect.getdoc(value) or ""
    if not text or text.startswith(f"{name}("):
        return ["no docstring"]
    if inspect.isclass(value) and issubclass(value, Exception):
        return []
    signature = inspect.signature(value)
    listed = section(text, "Parameters", "Other Parameters", "Attributes")
    entries = re.findall(r"(?m)^([\w*, ]+?)(?: :.*)?$", listed)
    names = {each.strip("* ") for entry in entries if entry[0] != " " for each in entry.split(",")}
    wanted = {each for each in signature.parameters if each != "self" and each[0] != "_"}
    faults = [f"no entry for {each}" for each in sorted(wanted - names)]
    if not inspect.isclass(value):
        takes_any = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())
        faults += [f"{each} is no parameter" for each in sorted(names - wanted) if not takes_any]
        # The first line of a method without arguments can say what it returns.
        is_plain = "." in name and not wanted
        if signature.return_annotation not in (None, "None") and not is_plain:
            faults += [] if section(text, "Returns", "Yields") else ["no Returns"]
    return faults + ["no Examples"] * (name in MAIN_NAMES and not section(text, "Examples"))


def test_every_public_name_describes_its_parameters_and_what_it_returns():
    assert set(MAIN_NAMES) <= set(CALLABLES)
    faults = {name: found for name, each in CALLABLES.items() if (found := faults_of(name, each))}
    assert not faults, "\n".join(f"{name}: {', '.join(found)}" for name, found in faults.items())


def test_the_check_notices_what_is_missing():
    def speed(distance_m, time_s) -> float:
        """Divide.

        Parameters
        ----------
        distance_m, pace : float
            Nothing is said of time_s.
        """

    assert faults_of("speed", speed) == [
        "no entry for time_s",
        "pace is no parameter",
        "no Returns",
    ]


@pytest.mark.parametrize("name", [n for n, v in CALLABLES.items() if ">>>" in (v.__doc__ or "")])
def test_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(CALLABLES[name])
    examples = doctest.DocTestParser().get_doctest(text, {"gc": gc, "np": np}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(examples).failed == 0
