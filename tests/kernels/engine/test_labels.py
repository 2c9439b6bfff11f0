import numpy as np
import pytest
from movements import AXES
from support import random_slices

import gaitcore as gc
from gaitcore.analysis import measure
from gaitcore.pipeline.labelling import label_settings
from gaitcore.pipeline.outcomes import Options
from gaitcore_c.engine.labels import RowLabeller

LABELS = ["site", "activity", "posture", "pace", "met"]


@pytest.mark.parametrize(
    "options",
    [
        {"placement": "waist", "axes": AXES},
        {"pace_model": "fuzzy_b", "energy_model": "yngve_counts"},
        {"placement": "wrist"},
    ],
)
def test_rows_labelled_in_any_blocks_are_those_of_the_engine(rng, options):
    xyz = gc.simulate(600, 30).xyz
    xyz[4600:4620] = np.nan
    expected = measure(xyz, 30, **options).seconds
    assert len(np.unique(expected["pace"])) > 2
    rows = expected.copy()
    for name in LABELS:
        rows[name] = -1
    labelling = label_settings(Options.checked(**options))
    labeller = RowLabeller(labelling.labels, labelling.networks.words)
    for block in random_slices(len(rows), rng):
        labeller.process(rows[block].view(np.uint8))
    for name in LABELS:
        np.testing.assert_array_equal(rows[name], expected[name], err_msg=name)
