"""`compare` on sweeps whose figures can be worked out by hand."""

import csv
import json
import re
import shutil
import subprocess

import pytest
from click.testing import CliRunner

import alns_crew
from alns_crew.cli.compare import compare
from alns_crew.experiments.results import COLUMNS
from alns_crew.files.errors import InputError
from alns_crew.files.tables import csv_for_people, csv_text
from alns_crew.report.boxes import boxes

FAILED, PARTIAL = "failed", "partial"
HOSTILE = "=[red]<script>_&%\\input{x}$#^~"


def sweep(folder, costs, traces=True, key=None):
    """`costs` by instance and variant. A run takes 10 s, has twice its cost at 1 s, and its cost at 5."""
    rows = [[*COLUMNS, *filter(None, [key])]]
    for instance, variants in costs.items():
        for variant, own in variants.items():
            for seed, cost in enumerate(own):
                row = {"instance": instance, "group": instance[0], "seed": seed, "folder": f"r{len(rows)}"}
                row |= {"config": "default", key: variant} if key else {"config": variant}
                if cost == FAILED:
                    row |= {"feasible": False, "error": "RuntimeError: out of luck"}
                else:
                    row |= {"feasible": cost != PARTIAL, "seconds": 10}
                    row["objective"] = -12345 if cost == PARTIAL else cost
                if traces and row["feasible"]:
                    steps = [(0, 1, False), (1, cost + abs(cost), True), (5, cost, True)]
                    (folder / row["folder"]).mkdir()
                    text = csv_text([("seconds", "objective", "feasible"), *steps])
                    (folder / row["folder"] / "trace.csv").write_text(text)
                rows.append([row.get(column, "") for column in rows[0]])
    (folder / "results.csv").write_text(csv_for_people(rows), encoding="utf-8")
    return folder


def run(folder, *options, **environment):
    environment = {"TTY_COMPATIBLE": "0"} | environment
    arguments = [str(folder), *map(str, options)]
    return CliRunner().invoke(compare, arguments, env=environment, catch_exceptions=False).stdout


def said(folder, *options):
    return " ".join(run(folder, *options).split())


def written(folder, name):
    return (folder / "comparison" / name).read_text(encoding="utf-8-sig")


def column(folder, table, key):
    cells = [row[key] for row in csv.DictReader(written(folder, f"{table}.csv").splitlines())]
    return [float(cell) if re.fullmatch(r"-?\d[-\d.e]*", cell) else cell or None for cell in cells]


def test_best_mean_spread_and_gaps_are_those_worked_by_hand(tmp_path):
    costs = {"a1": {"p": [100, 110, 120], "q": [105]}, "a2": {"p": [200], "q": [220]}}
    words = said(sweep(tmp_path, costs))
    assert "Gaps are to the best valid run of the sweep" in words
    assert "unequal numbers of runs on a1" in words
    assert column(tmp_path, "by_instance", "best") == [100, 105, 200, 220]
    assert column(tmp_path, "by_instance", "sd") == [10, None, None, None]
    assert column(tmp_path, "by_instance", "mean_gap_percent") == [10, 5, 0, 10]
    assert column(tmp_path, "by_group", "mean") == [155, 162.5]
    assert column(tmp_path, "by_variant", "mean_gap_percent") == [5, 7.5]


def test_gaps_are_to_the_table_where_it_has_a_value(tmp_path):
    (tmp_path / "best.csv").write_text("file,best_known\nset/a.txt,80\nb,125\n")
    sweep(tmp_path, {name: {"p": [100]} for name in "abc"})
    assert "best.csv has no value for c." in said(tmp_path, "--best-known", tmp_path / "best.csv")
    assert column(tmp_path, "by_instance", "mean_gap_percent") == [25, -20, 0]
    assert column(tmp_path, "by_instance", "reference_from") == ["table", "table", "sweep"]
    # A second of nothing, 4 s at 200 and 5 s at 100; a record that is beaten is no longer the reference.
    assert column(tmp_path, "by_instance", "primal_integral_percent") == [10 + 4 * 6 + 5 * 2, 30, 30]


def test_failed_and_partial_runs_are_listed_rank_last_and_have_no_cost(tmp_path):
    costs = {"lucky": [100, PARTIAL], "steady": [900, 900], "broken": [FAILED, FAILED]}
    words = said(sweep(tmp_path, {f"a{number}": costs for number in range(7)}))
    assert "Of 42 runs, 14 failed and 7 ended infeasible" in words
    assert words.count("failed: RuntimeError: out of luck") == 14
    assert column(tmp_path, "by_variant", "mean_rank") == [2, 1, 3]
    assert column(tmp_path, "by_variant", "primal_integral_percent")[::2] == [65, 100]
    assert column(tmp_path, "wilcoxon", "better") == ["second", "first", "first"]
    assert column(tmp_path, "wilcoxon", "p_holm") == [3 * 2 / 2**7] * 3
    assert column(tmp_path, "friedman", "chi_squared") == [14]
    everything = words + "".join(path.read_text("utf-8") for path in (tmp_path / "comparison").iterdir())
    assert not re.search("12,?345", everything)
    assert r"\textbf{100}" not in everything


def test_many_seeds_do_not_pass_for_many_instances(tmp_path):
    costs = {"p": range(100, 110), "q": range(200, 210)}
    words = said(sweep(tmp_path, {"a": costs, "b": costs}, traces=False))
    assert "signed-rank test is left out: it needs 6 instances" in words
    assert column(tmp_path, "wilcoxon", "instance") == ["a", "b"]
    assert column(tmp_path, "wilcoxon", "p") == pytest.approx([2 / 184_756] * 2)  # 20 choose 10


def test_one_large_instance_does_not_outweigh_the_others(tmp_path):
    costs = {f"a{number}": {"p": [100], "q": [110 + number]} for number in range(6)}
    said(sweep(tmp_path, costs | {"large": {"p": [1_010_000], "q": [1_000_000]}}))
    assert column(tmp_path, "wilcoxon", "p") == [2 * 2 / 2**7]  # The one loss has the lowest rank.


@pytest.mark.parametrize(
    ("costs", "word"),
    [
        ({"a": {"p": [1, 2]}}, "there is only one variant"),
        ({"a": {"p": [1, 2, 3], "q": [4, 5, 6]}}, "which needs 4 runs of both variants"),
        ({"a": {"p": [1]}, "b": {"q": [1]}}, "leave out 2 instances on which some variant has no run"),
        ({"a": {"p": [FAILED], "q": [PARTIAL]}}, "1 failed and 1 ended infeasible"),
        ({"a": {f"v{number}": [1] for number in range(51)}}, "too many pairs"),
    ],
)
def test_a_test_that_the_runs_cannot_carry_is_left_out_with_a_word(tmp_path, costs, word):
    assert word in said(sweep(tmp_path, costs))
    assert column(tmp_path, "wilcoxon", "p") == column(tmp_path, "friedman", "p") == []


@pytest.mark.parametrize("cost", [0, -7, 0.3])
def test_equal_results_tie(tmp_path, cost):
    costs = {"p": [cost], "q": [cost] * 3, "r": [cost + 1e-12 * cost]}
    words = said(sweep(tmp_path, dict.fromkeys("abcdef", costs)))
    assert "no difference can pass Holm's correction" in words
    assert column(tmp_path, "by_variant", "mean_rank") == [2, 2, 2]
    assert column(tmp_path, "wilcoxon", "p") + column(tmp_path, "friedman", "p") == [1] * 4
    assert not re.search(r"\b(nan|inf)\b", words + written(tmp_path, "comparison.html"))


def test_zero_and_negative_costs_keep_their_order(tmp_path):
    words = said(sweep(tmp_path, {"a": {"p": [0], "q": [3]}, "b": {"p": [-100], "q": [-90]}}))
    assert "The reference is 0 on a" in words
    assert column(tmp_path, "by_instance", "mean_gap_percent") == [0, None, 0, 10]
    assert column(tmp_path, "by_variant", "mean_rank") == [1, 2]


def test_what_the_folder_lacks_is_said(tmp_path):
    sweep(tmp_path, {"a": {"p": [1], "q": [2]}})
    (tmp_path / "sweep.json").write_text(json.dumps({"format_version": 1, "runs": 5}))
    (tmp_path / "r2" / "trace.csv").write_text("seconds,objective,feasible\n1,")
    words = said(tmp_path)
    assert "unfinished: it has 2 of 5 runs" in words
    assert "Runs on a lack" in words
    assert column(tmp_path, "by_variant", "primal_integral_percent") == [30, None]


def test_six_columns_are_enough(tmp_path):
    text = "instance,config,seed,objective,feasible,seconds\na,p,1,5,True,1\na,q,1,1,False,1\n"
    (tmp_path / "results.csv").write_text(text)
    assert "convergence plots are left out" in said(tmp_path)
    titles = re.findall("<h2>(.*?) <", written(tmp_path, "comparison.html"))
    assert titles[:4] == ["By variant", "Performance profile", "Box plot", "By instance"]


def test_a_real_runs_trace_is_read(tmp_path):
    result = alns_crew.solve(alns_crew.read_instance("example:village"), iterations=1, out=tmp_path / "r")
    row = f"village,p,1,{result.objective},True,{result.seconds},r"
    (tmp_path / "results.csv").write_text(f"instance,config,seed,objective,feasible,seconds,folder\n{row}\n")
    said(tmp_path)
    assert 0 <= column(tmp_path, "by_variant", "primal_integral_percent")[0] <= 100


def test_variants_of_a_rule_show_its_price(tmp_path):
    words = said(sweep(tmp_path, {"a": {"4": [100], "1": [108]}}, key="rules.drivers"))
    assert "differ in rules.drivers, so they solve different problems" in words
    assert column(tmp_path, "by_variant", "mean_gap_percent") == [0, 8]


def test_a_profile_ends_at_the_share_of_valid_runs(tmp_path):
    said(sweep(tmp_path, {"a": {"p": [100, 150], "q": [100, FAILED]}}, traces=False))
    html = written(tmp_path, "comparison.html")
    heights = {text: float(y) - 4 for y, text in re.findall(r'y="([\d.]+)" text-anchor="end">(\d+)%', html)}
    ends = [float(y) for y in re.findall(r'<polyline [^>]*,([\d.]+)"', html)]
    assert ends == [heights["100"], (heights["0"] + heights["100"]) / 2]


def test_a_box_has_the_quartiles_and_tukeys_whiskers():
    chart = boxes({"p": [0, 10, 20, 30, 100]})
    (first, _), *_, (last, _) = chart.ticks
    marks, outliers = chart.boxes["p"]
    assert [100 * (x - first) / (last - first) for x in marks + outliers] == [0, 10, 20, 30, 30, 100]


def test_names_stay_text_in_every_format(tmp_path):
    output = run(sweep(tmp_path, {HOSTILE: {HOSTILE: [1], "\x1b[2Jq": [2]}}))
    assert re.search(rf"^{re.escape(HOSTILE)} +{re.escape(HOSTILE)} ", output, re.MULTILINE)
    assert "\x1b" not in output
    assert "<script>" not in written(tmp_path, "comparison.html")
    assert column(tmp_path, "by_variant", "variant")[0] == f"'{HOSTILE}"
    assert r"\input" not in written(tmp_path, "tables.tex")


def test_latex_sets_the_tables_within_the_line(tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not on the PATH")
    costs = {HOSTILE: [-1, FAILED], "[a]": [250_000, 3], "default, acceptance.worse=0.85": [4, 5]}
    said(sweep(tmp_path, {f"a_{number}": costs for number in range(12)}, traces=False))
    packages = re.search(r"\\usepackage{.*}", written(tmp_path, "tables.tex"))[0]
    document = (
        rf"\documentclass{{article}}{packages}\begin{{document}}\input{{comparison/tables}}\end{{document}}"
    )
    (tmp_path / "paper.tex").write_text(document)
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert not re.search(r"Overfull.*(alignment|lines \d+--\d+\n \[\])", log)


@pytest.mark.parametrize("width", [30, 80])
def test_a_narrow_terminal_cuts_nothing_off(tmp_path, width):
    sweep(tmp_path, {"a": {"Q" * 120: [1_234_567.5, 2_000_000], "p": [3_000_000]}})
    output = re.sub(r"\x1b\[[\d;]*m", "", run(tmp_path, TTY_COMPATIBLE="1", COLUMNS=str(width), TERM="xterm"))
    assert output.count("Q") == 3 * 120
    assert "1,234,567.50" in output
    assert "…" not in output
    assert max(map(len, output.splitlines())) <= 80


def test_it_replaces_its_own_files_and_no_others(tmp_path):
    said(sweep(tmp_path, {"a": {"p": [FAILED]}}))
    said(sweep(tmp_path, {"a": {"p": [1]}}))
    assert column(tmp_path, "not_valid", "seed") == []
    (tmp_path / "tables.tex").write_text("mine")
    with pytest.raises(InputError, match="may be yours"):
        run(tmp_path, "--out", tmp_path)
    assert (tmp_path / "tables.tex").read_text() == "mine"
