"""The verdicts on the paper's 30 claims, from its own studies at their full size."""

import pandas as pd
import pytest

from pass_sim.paper import STUDIES
from pass_sim.study.loading import load_config
from tests.helpers import command, write_config

NOT_REPRODUCED = {
    "Matching converges in about 6 rounds at N = 3.",
    "Discrete PASS outperforms the conventional array.",
    "mrt does even worse than the conventional array.",
    "The sum rate of gaa-discrete first rises with N, then falls.",
    "The sum rate of gaa rises with L.",
    "The sum rate of conventional falls with L.",
    "The sum rate of gaa-discrete rises with A.",
}


@pytest.mark.slow
def test_23_claims_are_reproduced_and_these_7_are_not(tmp_path):
    studies = [
        study.model_dump(exclude_unset=True)
        for study in load_config([STUDIES]).studies
        if (study.caption or "").startswith("Fig.")
    ]
    write_config(tmp_path / "config.yaml", {"studies": studies})
    command("run", cwd=tmp_path)
    claims = pd.read_csv(tmp_path / "results/claims.csv")
    assert claims.verdict.value_counts().to_dict() == {"reproduced": 23, "not reproduced": 7}
    assert set(claims.claim[claims.verdict == "not reproduced"]) == NOT_REPRODUCED
