"""Rebuilds the shipped terrain model: ``python -m benchmarks.accuracy.fit_terrain``."""

from benchmarks.accuracy.terrain_walks import trials
from gaitcore.terrain.model import SHIPPED_MODEL
from gaitcore.training.terrain import fit_terrain

CREDIT = (
    "Fitted to wrist and thigh recordings of 6 people from Daily and Sports Activities (Altun, "
    "Barshan and Tunçel, Pattern Recognition 2010) and of 21 from SelfBACK (Sani, Massie, "
    "Wiratunga and Cooper, KSEM 2017)."
)


def main() -> None:
    walks = (trial.walk for trial in trials() if trial.walk.terrain)
    fit_terrain(walks, seed=0, credit=CREDIT).save(SHIPPED_MODEL)
    print(f"Wrote {SHIPPED_MODEL}")


if __name__ == "__main__":
    main()
