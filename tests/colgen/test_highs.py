import numpy as np
import pytest
from alns_crew.colgen.partitioning.integer import Model

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.mip import run_highs
from alns_crew.engine.budget import Budget


def test_a_model_that_is_run_again_gets_all_the_time_that_is_left(monkeypatch):
    """HiGHS compares its limit with a clock that adds up over the runs of a model."""
    highs, rng = Model(Columns.of([[0]], [1]), 1, Cuts.none()).loaded(), np.random.default_rng(0)
    monkeypatch.setattr(Budget, "remaining", lambda self: 50.0)
    run_highs(highs, 1, 1, rng, Budget())
    spent = highs.getRunTime()
    run_highs(highs, 1, 1, rng, Budget())
    assert highs.getOptions().time_limit - 50 == pytest.approx(spent, rel=1e-3)
