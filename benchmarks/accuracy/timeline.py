"""How much of each result survives lost samples and bad stamps.

    python -m benchmarks.accuracy.timeline [losses falls clocks counts terrain early scale]

Real recordings are damaged at random, and compared with what the same recordings give undamaged.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

import gaitcore as gc
from benchmarks.datasets import activity_recording, read_index
from gaitcore.analysis import measure

RATE_HZ = 200
OPTIONS = {"placement": "waist", "axes": "up=-y,forward=+z"}
CONFIRMED = 1

Rng = np.random.Generator
Input = tuple[np.ndarray, np.ndarray | None]
"""Samples, and their stamps if they have any."""
Damage = Callable[[np.ndarray, Rng], Input]


@cache
def sisfall() -> list[tuple[str, np.ndarray]]:
    rows = read_index("activity/sisfall")
    return [(row["label"], activity_recording("sisfall", row)) for row in rows]


def lose(share: float, size: int, mark: float | None) -> Damage:
    """Lose packets of `size` rows. They become `mark`, or without one are left out."""

    def damage(xyz: np.ndarray, rng: Rng) -> Input:
        is_lost = np.repeat(rng.random(len(xyz) // size + 1) < share, size)[: len(xyz)]
        if mark is None:
            return xyz[~is_lost], np.flatnonzero(~is_lost) / RATE_HZ
        return np.where(is_lost[:, None], np.float32(mark), xyz), None

    return damage


def arrive(size: int, delay_s: float, burst_s: float, is_shared: bool, lost: float = 0) -> Damage:
    """Date packets on arrival: after a random delay, at the next burst, and in order."""

    def damage(xyz: np.ndarray, rng: Rng) -> Input:
        rows = np.arange(len(xyz))
        lasts = np.minimum(np.arange(size, len(xyz) + size, size), len(xyz)) - 1
        arrival_s = lasts / RATE_HZ + rng.exponential(delay_s, len(lasts))
        if burst_s:
            arrival_s = np.ceil(arrival_s / burst_s) * burst_s
        time_s = 1.7e9 + np.maximum.accumulate(arrival_s)[rows // size]
        if not is_shared:
            time_s -= (lasts[rows // size] - rows) / RATE_HZ
        is_kept = (rng.random(len(lasts)) >= lost)[rows // size]
        return xyz[is_kept], time_s[is_kept]

    return damage


def wild(xyz: np.ndarray, rng: Rng) -> Input:
    time_s = np.arange(len(xyz)) / RATE_HZ
    time_s[36 * rng.integers(1, len(xyz) // 36) - 1] += rng.choice([3, 100, 1e5, 1.7e9, -1e3])
    return xyz, time_s


LOSSES: dict[str, Damage] = {
    "1% of rows NaN": lose(0.01, 1, np.nan),
    "1% of rows 0,0,0": lose(0.01, 1, 0),
    "5% of 50 ms packets NaN": lose(0.05, 10, np.nan),
    "5% of 50 ms packets absent": lose(0.05, 10, None),
}
CLOCKS: dict[str, tuple[int, Damage]] = {
    "one stamp for 36 samples": (36, arrive(36, 0, 0, True)),
    "the same, 50 ms of mean delay": (36, arrive(36, 0.05, 0, True)),
    "the same, in bursts each 1 s": (36, arrive(36, 0.01, 1, True)),
    "50 ms packets, 30 ms of mean delay": (10, arrive(10, 0.03, 0, False)),
    "50 ms packets, 200 ms of mean delay": (10, arrive(10, 0.2, 0, False)),
    "50 ms packets in bursts each 0.3 s": (10, arrive(10, 0, 0.3, False)),
    "50 ms packets in bursts each 2 s": (10, arrive(10, 0, 2, False)),
    "50 ms packets, 30 ms of mean delay, 2% lost": (10, arrive(10, 0.03, 0, False, 0.02)),
    "a wild stamp ends a packet": (36, wild),
}


def in_batch(xyz: np.ndarray, time_s: np.ndarray | None, **options: str) -> tuple[int, int]:
    """Return the steps, and whether a fall was confirmed. Stamps alone give the rate."""
    found = measure(xyz, RATE_HZ if time_s is None else None, time_s=time_s, **OPTIONS, **options)
    return len(found.steps), int((found.falls["status"] == CONFIRMED).any())


def live(xyz: np.ndarray, time_s: np.ndarray | None, size: int) -> tuple[int, int]:
    assert time_s is not None
    stream = gc.Stream(RATE_HZ, **OPTIONS)
    updates = [
        stream.push(xyz[i : i + size], time_s[i : i + size]) for i in range(0, len(xyz), size)
    ]
    updates.append(stream.flush())
    return sum(len(each.steps) for each in updates), int(any(len(each.falls) for each in updates))


def totals(count: Callable[..., tuple[int, int]], damage: Damage | None) -> np.ndarray:
    """Return the steps of walks and of jogs, the falls found, and the false falls."""
    rng, sums = np.random.default_rng(0), np.zeros(4, int)
    for label, xyz in sisfall():
        steps, fell = count(*(damage(xyz, rng) if damage else (xyz, None)))
        is_kind = (
            label in ("D01", "D02"),
            label in ("D03", "D04"),
            label[0] == "F",
            label[0] == "D",
        )
        sums += np.multiply(is_kind, (steps, steps, fell, fell))
    return sums


def compared(found: np.ndarray, clean: np.ndarray) -> str:
    walking, jogging = 100 * (found[:2] / clean[:2] - 1)
    return (
        f"{walking:+.1f}% | {jogging:+.1f}% | {found[2]} of {clean[2]} | {found[3]}, was {clean[3]}"
    )


def losses() -> Iterator[str]:
    yield "| damage | counter | walking steps | jogging steps | falls | false falls |"
    for method in ("auto", "adaptive", "gravity"):

        def count(xyz: np.ndarray, time_s: np.ndarray | None, method: str = method) -> tuple:
            return in_batch(xyz, time_s, method=method)

        clean = totals(count, None)
        for name, damage in LOSSES.items():
            yield f"| {name} | {method} | {compared(totals(count, damage), clean)} |"


def falls() -> Iterator[str]:
    """A clip near a threshold can go either way, so the damage is drawn many times."""
    yield "| draws of 5% of 50 ms packets lost | falls kept | false falls |"
    clips = [(label[0] == "F", xyz) for label, xyz in sisfall() if label > "D04"]
    is_fall = np.array([each for each, _ in clips])
    clean = np.array([in_batch(xyz, None)[1] for _, xyz in clips])
    rng, damage, n_draws = np.random.default_rng(1), lose(0.05, 10, np.nan), 20
    found = np.sum([[in_batch(*damage(x, rng))[1] for _, x in clips] for _ in range(n_draws)], 0)
    kept = 100 * found[is_fall & (clean > 0)].mean() / n_draws
    yield (
        f"| {n_draws} | {kept:.1f}% | {found[~is_fall].sum()} in {n_draws * (~is_fall).sum()} "
        f"clips; undamaged, {clean[~is_fall].sum()} in {(~is_fall).sum()} |"
    )


def clocks() -> Iterator[str]:
    yield "| stamps | through | walking steps | jogging steps | falls | false falls |"
    clean = totals(in_batch, None)
    for name, (size, damage) in CLOCKS.items():
        yield f"| {name} | analyze | {compared(totals(in_batch, damage), clean)} |"
        # Cutting changes nothing, and larger pushes make the study quicker.
        found = totals(lambda xyz, time_s, size=size: live(xyz, time_s, 10 * size), damage)
        yield f"| | Stream | {compared(found, clean)} |"


def counts() -> Iterator[str]:
    yield "| damage | counts of walks and jogs | of all other activities and falls |"

    def total(damage: Damage | None) -> np.ndarray:
        rng, sums = np.random.default_rng(0), np.zeros(2)
        for label, whole in sisfall():
            xyz, time_s = damage(whole, rng) if damage else (whole, None)
            found = measure(xyz, RATE_HZ, time_s=time_s).seconds["counts"]
            sums[int(label > "D04")] += np.nansum(found)
        return sums

    clean = total(None)
    for name, damage in LOSSES.items():
        yield "| {} | {:+.2f}% | {:+.2f}% |".format(name, *100 * (total(damage) / clean - 1))


def terrain() -> Iterator[str]:
    yield "| damage to both limbs | windows with a terrain that keep it |"
    limbs: dict[tuple[str, str], dict[str, np.ndarray]] = {}
    for row in read_index("activity/selfback"):
        if "walk" in row["label"] or "stairs" in row["label"]:
            pair = limbs.setdefault((row["subject"], row["label"]), {})
            pair[row["placement"]] = activity_recording("selfback", row)
    pairs = [
        (pair["wrist"][:n], pair["thigh"][:n])
        for pair in limbs.values()
        if (n := min(map(len, pair.values()))) and len(pair) == 2
    ]

    def labels(damage: Damage | None) -> np.ndarray:
        rng, found = np.random.default_rng(0), []
        for pair in pairs:
            arm, leg = (damage(xyz, rng)[0] if damage else xyz for xyz in pair)
            by_time = gc.classify_terrain(arm, leg, 100).to_pydict()
            known = dict(zip(by_time["time_s"], by_time["terrain"], strict=True))
            found += [known.get(5.0 * k) or "" for k in range(len(arm) // 500)]
        return np.array(found)

    clean = labels(None)
    damages = {"1% of rows NaN": lose(0.01, 1, np.nan), "5% of 50 ms packets": lose(0.05, 5, 0)}
    for name, damage in damages.items():
        kept = (labels(damage) == clean)[clean != ""]
        yield f"| {name} | {100 * kept.mean():.1f}% of {len(kept)} |"


def early() -> Iterator[str]:
    yield "| recordings | median delay | nine in ten within | early total against the final one |"
    for name, labels in (("walks", ("D01", "D02")), ("jogs", ("D03", "D04")), ("all", None)):
        delays_s, n_final = [], 0
        for label, xyz in sisfall():
            if labels is None or label in labels:
                stream = gc.Stream(RATE_HZ)
                for block in [*np.array_split(xyz, len(xyz) // 20), None]:
                    update = stream.flush() if block is None else stream.push(block)
                    n_final += len(update.steps)
                    if len(update.early_steps):
                        delays_s += (stream.elapsed_s - update.early_steps["time_s"]).tolist()
        median_s, most_s = np.percentile(delays_s, [50, 90])
        total = 100 * (len(delays_s) / n_final - 1)
        yield f"| {name} | {median_s:.2f} s | {most_s:.2f} s | {total:+.1f}% |"


def scale() -> Iterator[str]:
    factors = (1, 0.5, 0.75, 1.33, 2)
    yield f"| recordings that get a warning, at a scale of | {' | '.join(map(str, factors))} |"
    for source in ("sisfall", "selfback", "weda_fall", "wisdm_watch", "hugadb", "umafall"):
        rows = [row for row in read_index(f"activity/{source}") if float(row["duration_s"]) >= 10]
        n_warned = np.zeros(len(factors), int)
        for row in rows:
            xyz = activity_recording(source, row)
            for i, factor in enumerate(factors):
                stream = gc.Stream(float(row["rate_hz"]), units="g")
                stream.push(xyz * factor)
                n_warned[i] += any("At rest" in text for text in stream.warnings)
        yield f"| {source}, {len(rows)} | {' | '.join(map(str, n_warned))} |"


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore")
    studies = (losses, falls, clocks, counts, terrain, early, scale)
    if unknown := set(names) - {study.__name__ for study in studies}:
        sys.exit(f"there is no study called {min(unknown)}\n{__doc__}")
    for study in studies:
        if not names or study.__name__ in names:
            for line in study():
                print(line, flush=True)
            print()


if __name__ == "__main__":
    main(sys.argv[1:])
