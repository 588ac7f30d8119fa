import json

import numpy as np
import pytest

from alns_crew import Config, InputError
from alns_crew.engine.registry import find_operator


def load(source="default", **overrides):
    return Config.load("bus-drivers", source, overrides)


def test_a_file_extends_another_and_overrides_come_last(tmp_path):
    (tmp_path / "base.yaml").write_text("seed: 5\nrules: {max_span: 700, max_work: 500}")
    (tmp_path / "mine.yaml").write_text("extends: base.yaml\nrules: {max_span: 720}")
    config = load(tmp_path / "mine.yaml", **{"rules.costs.split": 0})
    assert (config.seed, config.rules.max_span, config.rules.max_work, config.rules.costs.split) == (
        5,
        720,
        500,
        0,
    )
    assert config.destroy == load().destroy


def test_several_files_are_layered_in_order(tmp_path):
    (tmp_path / "a.yaml").write_text("seed: 2\nstop: {time_limit: 5}\nrules: {max_span: 0700}")
    (tmp_path / "b.yaml").write_text("seed: 3")
    config = load([tmp_path / "a.yaml", tmp_path / "b.yaml"])
    assert (config.seed, config.stop.time_limit, config.rules.max_span) == (3, 5, 700)


def test_iterations_clear_only_a_presets_time_limit():
    assert load(**{"stop.iterations": np.int64(3)}).stop.time_limit is None
    assert load(**{"stop.time_limit": 5, "stop.iterations": 3}).stop.time_limit == 5


def test_a_list_of_operators_replaces_and_a_mapping_merges():
    assert list(load(destroy=["uniform"]).destroy) == ["uniform"]
    assert list(load(**{"repair.cp_sat.weight": 2}).repair) == ["dive", "cp_sat"]


def test_naming_another_component_drops_the_keys_of_the_old_one():
    config = load(load(acceptance={"name": "annealing", "rate": 0.5}), **{"acceptance.name": "hill_climbing"})
    assert config.acceptance.model_dump() == {"name": "hill_climbing"}


def test_a_resolved_config_loads_as_itself(tmp_path):
    config = load(
        destroy=["uniform"], opening=[], acceptance={"name": "great_deluge", "alpha": 1.1, "beta": 0.1}
    )
    (tmp_path / "saved.yaml").write_text(
        json.dumps({"format_version": 1, "config": config.model_dump(mode="json")})
    )
    assert load(tmp_path / "saved.yaml").model_dump() == load(config).model_dump() == config.model_dump()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sead: 2", "sead: unknown key. Did you mean 'seed'"),
        ("rules: {costs: {splt: 1}}", "rules.costs.splt: unknown key. Did you mean 'split'"),
        ("destroy: [tour_removal]", "destroy.tour_removal: unknown operator. Did you mean 'tour_remover'"),
        ("repair: {dive: {pase: 1}}", "repair.dive.pase: unknown key. Did you mean 'pace'"),
        ("repair: {dive: {pace: 2}}", "repair.dive.pace: 2 will not do. It must be less than or equal to 1"),
        ("repair: {dive: {weight: 0}}", "repair: no operator is switched on"),
        ("repair: [absent.py:mine]", "absent.py: there is no such file"),
        ("selection: segmentd", "Did you mean 'segmented'"),
        ("acceptance: great_deluge", "acceptance.alpha: this key has no default"),
        ("acceptance: {name: great_deluge, alpha: 0.5, beta: 0.1}", "acceptance: .*alpha"),
        ("stop: {time_limit: .nan}", "stop.time_limit: nan will not do"),
        ("stop: {time_limit: null}", "might never end"),
        ("master: false", "master: False stands where a section belongs. Set one of its keys: enabled"),
        ("max_span: 780", "Did you mean 'rules.max_span'"),
        ("destroy: {tour_remover: null}", "weight: 0"),
        ("stop: {time_limit: 1:30}", "'1:30' will not do"),
        ("extends: null", "destroy: no operator"),
        ("rules: {main_rest: 10}", r"min_rest \(15\) must not exceed main_rest \(10\)"),
        ("extends: mine.yaml", "leads back"),
        ("extends: defualt", "Did you mean 'default'"),
        ("problem: trains", "it is for 'trains'"),
        ("- seed", "a config is a mapping"),
    ],
)
def test_a_faulty_config_names_the_file_the_key_and_the_mend(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=f"mine.yaml.*{message}"):
        load(tmp_path / "mine.yaml", seed=3)


def test_a_users_operator_lies_beside_its_config_and_has_checked_options(tmp_path):
    (tmp_path / "own.py").write_text(
        "from __future__ import annotations\ndef first(state: Unimported, rng, size, skip: int = 0): ..."
    )
    (tmp_path / "mine.yaml").write_text("destroy: {own.py:first: {skip: 2}}")
    name = f"{tmp_path}/own.py:first"
    assert load(tmp_path / "mine.yaml").destroy[name].skip == 2
    assert load(tmp_path / "mine.yaml", **{f"destroy.{name}.skip": 3}).destroy[name].skip == 3
    with pytest.raises(InputError, match="skip: 'a' will not do"):
        load(**{f"destroy.{name}.skip": "a"})
    with pytest.raises(InputError, match="Did you mean 'first'"):
        find_operator("bus-drivers", "destroy", f"{tmp_path}/own.py:frist")
