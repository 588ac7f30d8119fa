from pathlib import Path
from statistics import mean

from alns_crew.cli import batch
from alns_crew.cli.terminal import echo


@batch.options
def tune(
    file: Path, out: Path | None, jobs: int | None, cluster: str | None, dry_run: bool, quiet: bool
) -> None:
    """Search the ranges of SWEEP.yaml for a better config, and try it on the test instances.

    Run it again to go on where it stopped.
    """
    from alns_crew.experiments.design import read_design
    from alns_crew.experiments.plan import spelt
    from alns_crew.experiments.sweep import forecast
    from alns_crew.experiments.tune import Tuner

    out = batch.folder_for(file, out)
    tuner = Tuner(read_design(file), file, out)
    jobs = batch.jobs_for(tuner.like_all, jobs, cluster)
    if dry_run:
        ahead = forecast(tuner.like_all, [None] * len(tuner.like_all))
        echo(f"At most {ahead.missing:,} runs. {batch.expected(ahead, jobs, cluster)}")
        return

    with batch.at_work(out, jobs, cluster, quiet, len(tuner.like_all)) as work:
        best, differences = tuner.tune(work)
    if best.point:
        wins, losses = sum(one < 0 for one in differences), sum(one > 0 for one in differences)
        has_won = mean(differences) < 0 and wins > losses
        verdict = "It wins the test." if has_won else "It does not win the test, so keep the base."
        echo(
            f"Best trial: {', '.join(f'{key}={spelt(value)}' for key, value in best.point.items())}\n"
            f"Cost against the base: {best.score:+.3%} in training, {mean(differences):+.3%} in the test "
            f"({wins} better, {losses} worse, of {len(differences)} runs). {verdict}"
        )
    else:
        echo("No trial beat the base in training.")
    echo(f"Wrote {out / 'tuned.yaml'}. For the test's statistics, run: alns-crew compare {out}")
