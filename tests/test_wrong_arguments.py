"""Every argument of every public function, class and method, given values of the wrong kind.

A call may accept such a value or refuse it with InputError, and nothing else. The names are found
by themselves: a new one needs only an example of each argument that has no default.
"""

import inspect
import warnings
from dataclasses import asdict, is_dataclass
from functools import partial, reduce

import numpy as np
import pytest
from support import ROOT

import gaitcore as gc
from gaitcore.cohort import local
from gaitcore.cohort.task import run_task
from gaitcore.io.options import ReadOptions
from gaitcore.training import terrain

STORED = ROOT / "tests/stored/1"
AXES = "up=+y,forward=+z"
WRONG = [None, "x", -7, 2.5, object(), [], ["x"], [[1, 2], [3]], {"x": 1}, np.ones((2, 2))]


class Examples:
    """Right arguments: by the parameter's name, unless `special` has one for this call."""

    def __init__(self, folder):
        xyz = gc.simulate(50, 50).xyz[1000:]
        result = gc.analyze(xyz, 50, placement="waist")
        faster = gc.analyze(xyz, 70, placement="waist")
        series, x = gc.svm(xyz), np.arange(10.0, 200, 10)
        fit = gc.fit_energy(x, 1 + x / 30 + np.sin(x) / 9)
        phase = np.arange(2000) / 9
        walk = np.c_[np.sin(3 * phase) / 10, np.sin(phase) / 3, 1 + np.sin(2 * phase) / 3]
        terrains = {"level": 1.0, "stairs_up": 1.4}
        walks = [
            gc.LabelledWalk(walk * gain, walk * gain, 50, terrain, person)
            for terrain, gain in terrains.items()
            for person in "ab"
        ]
        (folder / "in").mkdir()
        np.save(folder / "in/p.npy", xyz[:200])
        gc.analyze_cohort(folder / "in", folder / "cohort", rate_hz=50, workers=1, progress=False)
        speed_model = next((ROOT / "gaitcore/gait").glob("*.json"))
        self.objects = [gc.analyze(xyz[:99], 50), gc.Recording(xyz[:99], rate_hz=50), gc.Stream]
        self.common = {
            **dict.fromkeys(["xyz", "source", "block", "arm", "leg", "gravity", "points"], xyz),
            **dict.fromkeys(["x", "a", "b", "magnitude_g", "vertical_g", "isvm", "met"], series),
            **dict.fromkeys(["counts", "counts_per_min", "counts_per_minute", "wear_s"], x),
            **dict.fromkeys(["steps_per_minute", "svm_integral", "measured", "estimated"], x),
            **dict.fromkeys(["result", "seconds"], result),
            "flat_xyz": np.tile([0, 0, 1.0], (50, 1)),
            "windows": series.reshape(-1, 100),
            "rate_hz": 50,
            "new_rate_hz": 30,
            "duration_s": 5,
            "order": 2,
            "cutoff_hz": 5,
            "sos": gc.butterworth(2, 5, 50),
            "init": np.eye(3),
            "axes": AXES,
            "weight_kg": 70,
            "path": "written",
            "folder": "saved",
            "fit": fit,
            "walks": walks,
            "clusters": gc.posture_clusters(xyz, AXES),
        }
        fleet, rows = gc.Fleet(50), {"id": "p", "time_s": np.arange(len(xyz)) / 50}
        fleet.push(rows := rows | dict(zip("xyz", xyz.T, strict=True)))
        self.common.update(id="p", saved=fleet.to_bytes("p"))
        self.special = {
            "Cohort.dataset": {"table": "days"},
            "Cohort.load": {"file": "p1.npy"},
            "Calibration.load": {"path": STORED / "calibration.json"},
            "EnergyEquation.kcal_per_min": {"x": x},
            "Fleet.add": {"id": "new"},
            "Fleet.push": {"rows": rows},
            "Gap": {"time_s": 1.0},
            "Notice": {"code": "gaps", "text": "A gap.", "time_s": 1.0},
            "Recording": {"time_s": np.arange(len(xyz)) / 50},
            "ResultBuilder": {"stream": gc.Stream(50)},
            "ResultBuilder.add": {"update": gc.Stream(50).push(xyz)},
            "Stream.from_bytes": {"saved": gc.Stream(50).to_bytes()},
            "Stream.load": {"path": STORED / "stream.state"},
            "TerrainModel.probabilities": {"inputs": np.zeros((1, 24), np.float32)},
            "analyze_cohort": {"folder": folder / "in", "out": "out", "tables": "days"},
            "analyze_walk": {"source": xyz},
            "write_walk_report": {"walk": gc.analyze_walk(xyz, 50)},
            "energy_equation": {"name": next(iter(gc.ENERGY_EQUATIONS))},
            "fit_energy": {"x": x, "met": 1 + x / 30, "weight_kg": None},
            "fit_pace": {"examples": {"slow_walk": result, "fast_walk": faster}},
            "fit_speed": {"walks": result, "distance_m": 30},
            "map_counts": {"counts": 512 + 100 * xyz},
            "load": {"folder": STORED / "result"},
            "load_cohort": {"folder": STORED / "cohort"},
            "load_energy_model": {"path": STORED / "energy.json"},
            "load_pace_model": {"path": STORED / "pace_linear.json"},
            "load_speed_model": {"path": speed_model},
            "load_terrain_model": {"path": STORED / "terrain.json"},
            "read": {"path": folder / "in/p.npy"},
            "resample": {"rate_hz": 50, "new_rate_hz": 30},
            "simulate_days": {"days": 1, "rate_hz": 5},
            "summarize_cohort": {"out": folder / "cohort", "progress": False},
            "terrain_met": {"terrain": ["level"] * len(series)},
            "terrain_windows": {
                "arm": gc.Recording(xyz, rate_hz=50),
                "leg": gc.Recording(xyz, rate_hz=50),
            },
        }
        self.instances = {
            "Cohort": gc.load_cohort(STORED / "cohort"),
            "EnergyEquation": gc.energy_equation(next(iter(gc.ENERGY_EQUATIONS)), 70),
            "EnergyFit": fit,
            "KMeansResult": gc.kmeans(xyz, np.eye(3)),
            "LabelledWalk": walks[0],
            "LinearPace": gc.load_pace_model(STORED / "pace_linear.json"),
            "PostureClusters": self.common["clusters"],
            "Projection": gc.project_on_gravity(xyz, 50),
            "AdaptiveThresholds": gc.adaptive_thresholds(series),
            "Result": result,
            "SpeedModel": gc.load_speed_model(speed_model),
            "TerrainModel": gc.load_terrain_model(STORED / "terrain.json"),
            "TerrainScores": gc.TerrainScores(("level",), np.ones((1, 1))),
            "UpAndGo": gc.timed_up_and_go(xyz, 50),
            "Walk": self.special["write_walk_report"]["walk"],
            "Update": gc.Stream(50).push(xyz),
        }
        # Settings that a class takes must not fail later, where they are used.
        short = xyz[:300]
        self.uses = {
            "AdaptiveMethod": lambda each: gc.detect_steps(short, 50, method=each),
            "GravityMethod": lambda each: gc.detect_steps(short, 50, method=each),
            "Calibration": lambda each: gc.analyze(short, 50, calibration=each),
            "ChoiRule": lambda each: gc.analyze(short, 50, non_wear=each),
            "VanHeesRule": lambda each: gc.analyze(short, 50, non_wear=each),
            "EnergyEquation": lambda each: gc.analyze(short, 50, energy_model=each, weight_kg=70),
            "FuzzyPace": lambda each: gc.analyze(short, 50, pace_model=each),
            "LinearPace": lambda each: gc.analyze(short, 50, pace_model=each),
            "Fleet": lambda each: each.push(rows),
            "IsvmFalls": lambda each: gc.analyze(short, 50, fall_method=each),
            "LandingFalls": lambda each: gc.analyze(short, 50, fall_method=each),
            "LabelledWalk": lambda each: gc.fit_terrain([each]),
            "Recording": gc.analyze,
            "ResultBuilder": lambda each: each.build(),
            "SpeedModel": lambda each: gc.analyze(short, 50, speed_model=each),
            "Stream": lambda each: each.flush(),
        }

    def arguments(self, name):
        instance, given = self.instances.get(name), {}
        for each in parameters_of(self.callable(name)):
            if each.name in self.special.get(name, ()):
                given[each.name] = self.special[name][each.name]
            elif instance is not None:
                given[each.name] = getattr(instance, each.name)
            elif each.default is each.empty or each.name in ("rate_hz", "duration_s"):
                assert each.name in self.common, f"add an example of {each.name} for {name}"
                given[each.name] = self.common[each.name]
        return given | ({"rate_hz": 50} if name == "analyze_cohort" else {})

    def callable(self, name):
        owner, _, method = name.partition(".")
        if not method:
            return getattr(gc, owner)
        instance = self.instances.get(owner)
        if owner == "Fleet" and method != "restore":
            (instance := gc.Fleet(50)).restore(self.common["saved"])
        return getattr(
            getattr(gc, owner)(**self.arguments(owner)) if instance is None else instance, method
        )


def parameters_of(function):
    every = inspect.signature(function).parameters.values()
    return [each for each in every if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]


def public_names():
    for name in gc.__all__:
        value = getattr(gc, name)
        if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
            continue
        if value is not gc.FleetUpdate:  # only a fleet makes one
            yield name
        for method, member in inspect.getmembers(value) if inspect.isclass(value) else ():
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            is_public = is_method and not method.startswith("_")
            if is_public and any(each.name != "self" for each in parameters_of(member)):
                yield f"{name}.{method}"


def train_briefly(train, inputs, labels, recipe, seed):
    return train(inputs, labels, recipe._replace(most_updates=5), seed)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    return Examples(tmp_path_factory.mktemp("examples"))


@pytest.mark.parametrize("name", list(public_names()))
def test_a_wrong_argument_is_an_input_error(name, examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(local, "run_locally", lambda tasks, _: (run_task(each) for each in tasks))
    monkeypatch.setattr(terrain, "_train", partial(train_briefly, terrain._train))
    right, use = examples.arguments(name), examples.uses.get(name, lambda _: None)
    try:
        examples.callable(name)(**right)
    except gc.MissingExtraError as error:
        pytest.skip(str(error))
    function = examples.callable(name)
    names = [each.name for each in parameters_of(function)]
    if len(names) < len(inspect.signature(function).parameters):
        names += ["misspelt", *(ReadOptions.declared() if name == "read" else ["units"])]
    faults = {}
    for parameter in names:
        default = getattr(inspect.signature(function).parameters.get(parameter), "default", 0)
        # A flag takes whatever Python calls true or false, so one value is enough.
        is_flag = isinstance(default, bool) or parameter == "has_gravity"
        for wrong in ["x"] if is_flag else [*WRONG, *examples.objects]:
            if wrong is default:
                continue
            try:
                with warnings.catch_warnings(action="ignore"):
                    use(examples.callable(name)(**right | {parameter: wrong}))
            except gc.InputError:
                pass
            except Exception as error:
                faults.setdefault(parameter, f"{wrong!r:.20}: {error!r:.100}")
    assert not faults, "\n".join(f"{name}({key}={text}" for key, text in faults.items())


def findings(value, xyz):
    if isinstance(value, gc.Fleet):
        value.add("p")
        return value.warnings, str(
            value.push(
                dict(zip("xyz", xyz.T, strict=True), id="p", time_s=np.arange(len(xyz)) / 50)
            )
        )
    if hasattr(value, "push"):
        return str(value.push(xyz)), getattr(value, "methods", None)
    if isinstance(value, gc.Result | gc.Walk | gc.UpAndGo):
        return value.summary
    if isinstance(value, gc.Recording):
        return value.xyz
    return asdict(value) if is_dataclass(value) else value


def takes_a_placement(name):
    function = reduce(getattr, name.split("."), gc)
    return "placement" in inspect.signature(function).parameters


@pytest.mark.parametrize("name", list(filter(takes_a_placement, public_names())))
def test_a_placement_may_be_given_in_ordinary_words(name, examples):
    right = examples.arguments(name) | ({"axes": AXES} if name == "classify_posture" else {})
    for words, placement in (("Right hip", "waist"), ("lower back", "waist"), ("sternum", "chest")):
        got, wanted = (examples.callable(name)(**right, placement=p) for p in (words, placement))
        np.testing.assert_equal(*(findings(each, examples.common["xyz"]) for each in (got, wanted)))
