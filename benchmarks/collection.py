"""The public bus driver instances and their records."""

import csv
from pathlib import Path


class Collection:
    """The public instances in a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        rows = list(csv.DictReader((folder / "best_known.csv").read_text().splitlines()))
        self.best_known = {row["instance"]: float(row["best_known"]) for row in rows}

    def instance(self, name: str) -> Path:
        return self.folder / "instances" / f"{name}.json"

    def names(self, realistic: bool, sizes: range) -> list[str]:
        return [
            name
            for name in self.best_known
            if name.startswith("realistic") == realistic and int(name.split("_")[1]) in sizes
        ]

    def excess(self, name: str, cost: float) -> float:
        """In percent of the best known cost."""
        return 100 * (cost / self.best_known[name] - 1)
