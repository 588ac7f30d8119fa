from pathlib import Path

import click

from alns_crew.cli.terminal import echo


@click.command()
@click.argument("problem")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    metavar="PATH",
    help="A new NAME.xlsx, or NAME.csv, which gets the other tables beside it.",
)
def template(problem: str, out: Path) -> None:
    """Write a small spreadsheet of PROBLEM, to be filled with your own timetable."""
    from alns_crew.engine.layers import bundled
    from alns_crew.engine.registry import find_problem
    from alns_crew.files.atomic import write_all_new
    from alns_crew.files.errors import InputError, bad_input
    from alns_crew.files.spreadsheets.sheets import companion
    from alns_crew.files.tables import sheets_in

    find_problem(problem)
    if (workbook := bundled("instances", problem, ".xlsx").get("template")) is None:
        raise InputError(f"The problem '{problem}' has no template. See 'alns-crew list'.")
    if out.suffix.lower() == ".xlsx":
        files = {out: workbook}
    elif out.suffix.lower() == ".csv":
        main, tables = sheets_in(workbook)[0].name, bundled("instances", problem, ".csv")
        files = {out: tables.pop(main)} | {companion(out, main, name): one for name, one in tables.items()}
    else:
        raise bad_input(out, "", "its ending does not say what to write. End it with .xlsx or .csv.")
    write_all_new({path: source.read_bytes() for path, source in files.items()})
    presets = bundled("configs", problem, ".yaml")
    config = " --config paratransit" * ("paratransit" in presets)
    echo(f"Wrote {', '.join(map(str, files))}\nFill it in, and run: alns-crew solve {out}{config}")
    if "depot-eu" in presets:
        echo("For a depot's rules, add --config with depot-eu, depot-de, depot-gb or depot-us.")
