"""Describes what the installed gaitcore offers and stores, so that later releases are held to it.

python tests/surface.py tests/stored/N     # once for each release, with that release installed
"""

import inspect
import json
import os
import re
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import typer

import gaitcore as gc
import gaitcore_c
from gaitcore.cli import app

# What a resumed stream is given: the simulated recording, from where the stream was saved.
SAVED_STREAMS = {
    "mid_walk": (45.37, 100, {}),
    "start_of_walk": (8.5, 50, {"placement": "wrist", "weight_kg": 70}),
    "adaptive": (45.37, 100, {"method": "adaptive", "fall_method": "isvm", "placement": "chest"}),
    "gravity": (45.37, 98.9, {"method": "gravity", "pace_model": "fuzzy_a"}),
    "mid_fall": (347.5, 25, {"placement": "waist"}),
    "equation": (45.37, 100, {"energy_model": "freedson_counts", "axes": "up=+y,forward=+z"}),
}
RESUMED_FOR_S = 90


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        f"{each.kind.name.lower()} {each.name}"
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in found
    ]


def names():
    found = {}
    for name in sorted(gc.__all__):
        value = getattr(gc, name)
        found[name] = parameters(value) if callable(value) else None
        if inspect.isclass(value) and not issubclass(value, Exception):
            for member in set(dir(value)) - set(dir(tuple)):
                if not member.startswith("_"):
                    inner = getattr(value, member)
                    found[f"{name}.{member}"] = parameters(inner) if callable(inner) else None
    return dict(sorted(found.items()))


def flags(command=None, words="gaitcore"):
    command = command or typer.main.get_command(app)
    found = {words: [flag for each in command.params for flag in each.opts + each.secondary_opts]}
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{words} {name}")
    return found


def columns():
    recording = gc.simulate(60)
    result = gc.analyze(recording, weight_kg=70)
    found = {"summary": dict.fromkeys(result.summary)}
    for name, table in vars(result).items():
        if name != "summary":
            found[name] = {each.name: str(each.type) for each in table.schema}
    stream = gc.Stream(100)
    stream.push(recording.xyz)
    update = stream.flush()
    for name in (*update._fields[:-1], "early_steps"):
        dtype = getattr(update, name).dtype
        found[f"update.{name}"] = {each: dtype[each].kind for each in dtype.names}
    return found


def cimports():
    declared = r"^(?:cdef|ctypedef) (?!extern)[^(\n]*?(\w+)(?:\(|:$)"
    root = Path(gaitcore_c.__file__).parents[1]
    return {
        ".".join(path.relative_to(root).with_suffix("").parts): sorted(
            set(re.findall(declared, path.read_text(), re.MULTILINE)) - {"enum"}
        )
        for path in sorted(root.glob("gaitcore_c/**/*.pxd"))
    }


def packages():
    """Return the names that each subpackage offers."""
    modules = [path.parent.name for path in Path(gc.__file__).parent.glob("*/__init__.py")]
    found = {name: getattr(import_module(f"gaitcore.{name}"), "__all__", ()) for name in modules}
    return {name: sorted(names) for name, names in sorted(found.items()) if names}


def samples_around_saving(name):
    saved_at_s, rate_hz, _ = SAVED_STREAMS[name]
    xyz = gc.simulate(600, rate_hz).xyz[: round((saved_at_s + RESUMED_FOR_S) * rate_hz)]
    return np.split(xyz, [round(saved_at_s * rate_hz)])


def save_streams(folder):
    """Save each stream, and return what it gave when it was left to go on."""
    folder.mkdir(exist_ok=True)
    afterwards = {}
    for name, (_, rate_hz, options) in SAVED_STREAMS.items():
        before, after = samples_around_saving(name)
        stream = gc.Stream(rate_hz, **options)
        stream.push(before)
        stream.save(folder / f"{name}.state")
        updates = [stream.push(after), stream.flush()]
        steps, seconds = (
            np.concatenate([getattr(u, n) for u in updates]) for n in ("steps", "seconds")
        )
        afterwards[name] = {
            "steps": len(steps),
            "first_step_s": round(steps["time_s"][0], 3),
            "first_second_s": seconds["time_s"][0],
            "falls": sum(len(update.falls) for update in updates),
            "methods": stream.methods,
        }
    return afterwards


def dated_packets():
    """Return two sensors' samples in m/s2, and stamps that whole packets share."""
    xyz = gc.simulate(90, 50).xyz
    return np.stack([xyz, xyz[:, ::-1]]) * 9.80665, 1.7e9 + np.arange(len(xyz)) // 10 / 5


def save_dated_stream(path):
    """Save two sensors in mid-walk, while their clocks hold samples back."""
    xyz, time_s = dated_packets()
    stream = gc.Stream(50, 2, ["waist", "thigh"], height_m=[1.6, 1.9], units="m/s2")
    stream.push(xyz[:, :2215], time_s[:2215])
    stream.save(path)
    updates = stream.push(xyz[:, 2215:], time_s[2215:]), stream.flush()
    return np.bincount(np.concatenate([each.steps["sensor"] for each in updates])).tolist()


def save_files(out):
    """Write a result, a cohort, a speed model and the C header."""
    walk, start = gc.simulate(60), "2024-01-01T09:00:00+09:00"
    xyz = gc.simulate(400, 25).xyz[8200:9300].copy()
    xyz[100:150] = np.nan
    gc.analyze(xyz, 25, placement="waist", start=start).save(out / "result")
    gc.fit_speed(gc.analyze(walk, placement="waist"), 50, height_m=1.8).save(out / "speed.json")
    shutil.copy(Path(gc.get_include(), "gaitcore_c/api/gaitcore.h"), out)
    with tempfile.TemporaryDirectory() as folder:
        np.save(os.path.join(folder, "p1.npy"), 2 * walk.xyz[:2000])
        Path(folder, "p2.csv").write_text("x,y,z\n")
        gc.analyze_cohort(folder, out / "cohort", workers=1, rate_hz=100, units="g")
        (out / "cohort" / "report.html").unlink(missing_ok=True)
        for path in (out / "cohort").rglob("*.json"):
            path.write_text(path.read_text().replace(folder, "/study/recordings"))


if __name__ == "__main__":
    out = Path(sys.argv[1])
    out.mkdir(exist_ok=True)
    save_files(out)
    surface = {"names": names(), "flags": flags(), "columns": columns(), "cimports": cimports()}
    surface["streams"] = save_streams(out / "streams")
    surface["packages"] = packages()
    surface["dated_steps"] = save_dated_stream(out / "streams" / "dated.state")
    (out / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")
