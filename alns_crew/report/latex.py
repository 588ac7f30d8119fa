"""Tables for a paper."""

from collections.abc import Iterator, Sequence

from alns_crew.report.tabular import Shown, Tabular

MOST_LINES = 40  # A longer table runs over pages.
LONGEST_TEXT = 60  # characters of a row's text columns together, beyond which they are wrapped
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
    lines = [r"% Needs \usepackage{booktabs,longtable}.", *(f"% {_one_line(note)}" for note in notes)]
    for table in tables:
        lines += ["", *_table(table.filled(brief=True))]
    return "\n".join(lines) + "\n"


def _table(table: Tabular) -> Iterator[str]:
    caption = rf"\caption{{{_escaped(f'{table.title}. {table.caption}')}}}\label{{tab:{table.name}}}"
    head = [r"\toprule", _row([Shown(column.title, False) for column in table.inner]), r"\midrule"]
    body: list[str] = []
    for heading, rows in table.blocks().items():
        if heading:
            body += [r"\addlinespace"] if body else []
            body.append(rf"\multicolumn{{{len(table.inner)}}}{{l}}{{\emph{{{_escaped(heading)}}}}} \\*")
        body += map(_row, rows)
    layout = _layout(table)
    if len(body) > MOST_LINES:
        yield from (rf"{{\small\begin{{longtable}}{{{layout}}}", rf"{caption} \\", *head, r"\endfirsthead")
        yield from (*head, r"\endhead", *body, r"\bottomrule", r"\end{longtable}}")
    else:
        yield from (r"\begin{table}", r"\centering\small", caption, rf"\begin{{tabular}}{{{layout}}}")
        yield from (*head, *body, r"\bottomrule", r"\end{tabular}", r"\end{table}")


def _layout(table: Tabular) -> str:
    texts = [column for column in table.inner if not column.spelt]
    widths = {column: max(len(str(row[column.key])) for row in table.rows) for column in texts}
    room, needed = LONGEST_TEXT - 6 * (len(table.inner) - len(texts)), sum(widths.values())
    if needed > room:
        shares = {column: room / needed * width / 70 for column, width in widths.items() if width > 12}
        wrapped = {column: rf"p{{{max(share, 0.2):.2f}\linewidth}}" for column, share in shares.items()}
    else:
        wrapped = {}
    return "".join("r" if column.spelt else wrapped.get(column, "l") for column in table.inner)


def _row(cells: Sequence[Shown]) -> str:
    texts = (rf"\textbf{{{_escaped(text)}}}" if is_bold else _escaped(text) for text, is_bold in cells)
    return " & ".join(texts) + r" \\"


def _escaped(text: str) -> str:
    return _one_line(text).translate(_ESCAPES).replace("--", "-{}-")


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
