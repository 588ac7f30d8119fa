"""Templates filled in. Every value is escaped, so a user's text stays text."""

import re
from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from alns_crew.engine.picture import Record
from alns_crew.report.gantt import gantt
from alns_crew.report.maps import atlas
from alns_crew.report.numbers import amount, bound_text, gap_text
from alns_crew.report.printing import layout

_NUMBER = re.compile(r"[-+]?[\d,.]+(%| h \d\d)?|")


def page(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("alns_crew.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = amount, atlas, bound_text, filled_columns, gantt, gap_text, layout, number_columns
    environment.filters |= {function.__name__: function for function in filters}
    return environment


def filled_columns(rows: Sequence[Record]) -> list[str]:
    return [column for column in (rows[0] if rows else ()) if any(row[column] for row in rows)]


def number_columns(rows: Sequence[Record]) -> list[str]:
    """The columns after the first that hold only amounts, shares and durations."""
    return [one for one in filled_columns(rows)[1:] if all(_NUMBER.fullmatch(str(row[one])) for row in rows)]
