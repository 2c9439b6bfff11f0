"""Rebuilds the default step counter's model: ``python -m benchmarks.accuracy.fit_steps``.

Takes about two minutes on one core. The same machine always gives the same file.
"""

from collections.abc import Collection
from functools import cache
from typing import Any

import numpy as np

from benchmarks.accuracy.step_model.clips import Clip, draw_clips
from benchmarks.accuracy.step_model.corpus import load_examples
from benchmarks.accuracy.step_model.network import as_model, train
from gaitcore.steps.auto import MODEL_KIND, MODEL_PATH, MODEL_VERSION
from gaitcore.utils.files import write_versioned

SEED = 0
N_CLIPS = 60_000
N_EPOCHS = 10

CREDIT = [
    "Salvi, Velardo, Brynes, Tarassenko, EMBC 2018 (CC BY 4.0)",
    "Flores and Manduchi, ASSETS 2016: WeAllWalk (CC BY 4.0)",
    "Pebble Technology: google/pebble (Apache-2.0)",
    "Gordon Williams and Espruino forum users: gfwilliams/step-count",
    "Voisard et al., IPOL 2023",
    "The Mobilise-D consortium: mobgap (Apache-2.0)",
    "MaD Lab, FAU Erlangen: gaitmap (MIT)",
    "Dessy Daskalov, 500 Lines or Less (MIT)",
    "Sucerquia, Lopez, Vargas-Bonilla, Sensors 2017: SisFall",
    "Altun, Barshan, Tuncel, Pattern Recognition 2010",
    "Sani, Massie, Wiratunga, Cooper, KSEM 2017: SelfBACK",
    "Slade, Kochenderfer, Delp, Collins, Nature Communications 2021 (MIT)",
    "Logacjov et al., Sensors 2021: HARTH (MIT)",
    "Ustad et al., Sensors 2023: HAR70+ (CC BY 4.0)",
    "Lendt et al. 2024 (CC BY 4.0)",
    "Chereshnev and Kertesz-Farkas, AIST 2017: HuGaDB",
    "Vezocnik and Juric, University of Ljubljana",
    "Ngu et al., Texas State University: SmartFallMM",
    "Casilari, Santoyo-Ramon, Cano-Garcia, Procedia Computer Science 2017: UMAFall",
    "Marques and Moreno, Sensors 2023: WEDA-FALL",
    "Weiss, Yoneda, Hayajneh, IEEE Access 2019: WISDM",
    "Jarchi and Casson, Data 2017",
    "Ensink, Hofstad, Theunissen, Keijsers, Sensors 2024 (MIT)",
    "Ebbelaar, VU Amsterdam 2019",
]


@cache
def training_clips() -> list[Clip]:
    return draw_clips(load_examples(), N_CLIPS, np.random.default_rng(SEED))


def fit(left_out: Collection[str] = ()) -> dict[str, Any]:
    """Fit on every clip that owes nothing to the recordings named."""
    clips = [clip for clip in training_clips() if not any(n in left_out for n in clip.origins)]
    return as_model(train(clips, N_EPOCHS, np.random.default_rng(SEED)))


def main() -> None:
    write_versioned(MODEL_PATH, MODEL_KIND, MODEL_VERSION, {"fitted_on": CREDIT, **fit()})
    print(f"Wrote {MODEL_PATH}")


if __name__ == "__main__":
    main()
