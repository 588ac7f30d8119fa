import numpy as np
import pytest

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.linear_program import Entries, Rows
from alns_crew.colgen.mip import Mip, run_highs
from alns_crew.engine.budget import Budget


def test_a_model_that_is_run_again_gets_all_the_time_that_is_left(monkeypatch):
    """HiGHS compares its limit with a clock that adds up over the runs of a model."""
    mip = Mip(Entries.of(Columns.of([[0]], [1])), Rows.hard(np.ones(1), np.ones(1)))
    highs, rng = mip.loaded(), np.random.default_rng(0)
    monkeypatch.setattr(Budget, "remaining", lambda self: 50.0)
    run_highs(highs, 1, 1, rng, Budget())
    spent = highs.getRunTime()
    run_highs(highs, 1, 1, rng, Budget())
    assert highs.getOptions().time_limit - 50 == pytest.approx(spent, rel=1e-3)
