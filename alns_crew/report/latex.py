"""Tables for a paper."""

import re
from collections.abc import Iterator, Sequence

from alns_crew.report.tabular import Column, Shown, Tabular, printable

MOST_LINES = 40  # A longer table runs over pages.
LINE, CHARACTER, PADDING = 345, 4.5, 3  # in points; the line is that of the class `article`
_STYLE = rf"\footnotesize\setlength{{\tabcolsep}}{{{PADDING}pt}}"
_ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "#$%&_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # At the start of a row they would belong to the \\ before.
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def latex(tables: Sequence[Tabular], notes: Sequence[str]) -> str:
    """To be included in a document. The notes are comments."""
    lines = [r"% Needs \usepackage{array,booktabs,longtable}.", *(f"% {printable(note)}" for note in notes)]
    for table in tables:
        lines += ["", *_table(table.filled(brief=True))]
    return "\n".join(lines) + "\n"


def _table(table: Tabular) -> Iterator[str]:
    caption = rf"\caption{{{_escaped(f'{table.title}. {table.caption}')}}}\label{{tab:{table.name}}}"
    head = [r"\toprule", " & ".join(map(_title, table.inner)) + r" \\", r"\midrule"]
    body: list[str] = []
    for heading, rows in table.blocks().items():
        if heading:
            body += [r"\addlinespace"] if body else []
            body.append(rf"\multicolumn{{{len(table.inner)}}}{{l}}{{\emph{{{_escaped(heading)}}}}} \\*")
        body += map(_row, rows)
    layout = _layout(table)
    if len(body) > MOST_LINES:
        yield from (rf"{{{_STYLE}\begin{{longtable}}{{{layout}}}", rf"{caption} \\", *head, r"\endfirsthead")
        yield from (*head, r"\endhead", *body, r"\bottomrule", r"\end{longtable}}")
    else:
        yield from (r"\begin{table}", rf"\centering{_STYLE}", caption, rf"\begin{{tabular}}{{{layout}}}")
        yield from (*head, *body, r"\bottomrule", r"\end{tabular}", r"\end{table}")


def _layout(table: Tabular) -> str:
    """If a row is too long, its texts share the room that its numbers leave."""
    widths = {column: table.width(column) * CHARACTER + 2 * PADDING for column in table.inner}
    texts = [column for column in widths if not column.spelt]
    text = "l"
    if texts and sum(widths.values()) > LINE:
        taken = sum(2 * PADDING if column in texts else width for column, width in widths.items())
        room = rf"\dimexpr(\linewidth-{min(taken, LINE - 80):.0f}pt)/{len(texts)}\relax"
        text = rf">{{\raggedright\arraybackslash}}p{{{room}}}"
    return "".join("r" if column.spelt else text for column in widths)


def _title(column: Column) -> str:
    first, *second = map(_escaped, column.title_lines)
    return rf"\shortstack[r]{{{first}\\{second[0]}}}" if second else first


def _row(cells: Sequence[Shown]) -> str:
    texts = (rf"\textbf{{{_escaped(text)}}}" if is_bold else _escaped(text) for text, is_bold in cells)
    return " & ".join(texts) + r" \\"


def _escaped(text: str) -> str:
    return re.sub(r"^-(?=\d)", "$-$", printable(text).translate(_ESCAPES)).replace("--", "-{}-")
