import click

from alns_crew.cli.terminal import echo


@click.command("list")
def listing() -> None:
    """List the problems, with their operators, presets, examples and templates."""
    from alns_crew.engine.layers import bundled
    from alns_crew.engine.registry import ARGUMENTS, installed_operators, problem_names

    for problem in problem_names():
        echo(problem)
        names = {f"{kind} operators": sorted(installed_operators(problem, kind)) for kind in ARGUMENTS}
        names["presets"] = list(bundled("configs", problem, ".yaml"))
        names["examples"] = [f"example:{name}" for name in bundled("instances", problem, ".json")]
        names["template tables"] = list(bundled("instances", problem, ".csv"))
        for heading, items in names.items():
            echo(f"  {heading + ':':<19}{', '.join(items)}")
    feeds = ", ".join(f"example:{name}" for name in bundled("instances", "feeds", ""))
    echo(f"plan\n  {'examples:':<19}{feeds}")
