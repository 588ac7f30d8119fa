from itertools import pairwise

import alns_crew
from alns_crew.engine.selection import MOST_SAMPLES, WeightLog, Weights
from tests.reports import QUICK


def test_a_long_run_keeps_few_samples_evenly_spaced_from_start_to_end():
    log = WeightLog()
    for iteration in range(100_000):
        if log.is_due(iteration):
            log.add(Weights(iteration, {}, {}))
    iterations = [sample.iteration for sample in log.samples]
    assert MOST_SAMPLES / 2 <= len(iterations) <= MOST_SAMPLES
    assert {later - earlier for earlier, later in pairwise(iterations)} == {512}
    assert (iterations[0], iterations[-1]) == (0, 100_000 // 512 * 512)


def test_weights_start_as_configured_and_move_when_a_segment_ends():
    keys = QUICK | {"selection.segment": 2, "destroy.worst_removal.weight": 3}
    weights = alns_crew.solve("example:village", iterations=2, overrides=keys).weights
    assert [sample.iteration for sample in weights] == [0, 1, 2]
    assert weights[0].destroy == {"tour_remover": 1, "worst_removal": 3, "linked_shifts": 1}
    assert weights[0].destroy == weights[1].destroy != weights[2].destroy
