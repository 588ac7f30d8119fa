from pathlib import Path

from alns_crew.cli import batch
from alns_crew.cli.terminal import echo


@batch.options
def sweep(
    file: Path, out: Path | None, jobs: int | None, cluster: str | None, dry_run: bool, quiet: bool
) -> None:
    """Solve every instance of SWEEP.yaml with every config, point of the grid and seed.

    Run it again to do only what is missing. The exit status is 1 if a run crashed.
    """
    from alns_crew.experiments.cases import read_cases
    from alns_crew.experiments.design import read_design
    from alns_crew.experiments.folder import finished
    from alns_crew.experiments.plan import plan
    from alns_crew.experiments.sweep import forecast

    design, out = read_design(file), batch.folder_for(file, out)
    runs = plan(design, read_cases(design, design.instances, file, out), file)
    jobs = batch.jobs_for(runs, jobs, cluster)
    if dry_run:
        ahead = forecast(runs, [finished(out, run) for run in runs])
        echo(f"{len(runs):,} runs, {ahead.missing:,} of them to do. {batch.expected(ahead, jobs, cluster)}")
        return

    with batch.at_work(out, jobs, cluster, quiet, len(runs)) as work:
        outcomes = work.complete(runs, list(design.grid))
    valid, failed = sum(one["feasible"] for one in outcomes), sum("error" in one for one in outcomes)
    echo(
        f"{len(runs):,} runs: {valid:,} valid, {len(runs) - valid - failed:,} with a partial plan, "
        f"{failed:,} failed. See {out / 'results.csv'}, or run: alns-crew compare {out}"
    )
    raise SystemExit(1 if failed else 0)
