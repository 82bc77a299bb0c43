"""Tables as LaTeX that needs only booktabs. Whatever a user named stays text."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from gtsp_bench.report.tables.layout import MEASURES
from gtsp_bench.report.tables.pagination import (
    A4_WITH_NARROW_MARGINS,
    ARTICLE,
    Part,
    is_in_latex_fonts,
    lines_of,
    parts_of,
)
from gtsp_bench.report.tables.result_table import (
    DASH,
    GAMMA,
    LATE,
    PARTIAL,
    Column,
    ResultTable,
    printable,
)

_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},  # These act after \\, ! or ?.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "µ": r"$\mu$",
    GAMMA: r"$\gamma$",
    DASH: "---",
    LATE: r"\dag{}",
    PARTIAL: r"\ddag{}",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}
_TABLE_NUMBER = re.compile(r"^Table \d+[a-z]?: ")
_HEURISTIC = re.compile(r"(2o|3o|Ins|Swap|CO|FO)((?:_[A-Za-z0-9]+)*)")
_FORMULA = re.compile(r"[a-z]( = \d+)?")
_SMALL_TYPE = r"\centering\scriptsize\setlength{\tabcolsep}{4pt}"
_SPACER = Column("", "", [])


def escape(text: str) -> str:
    return "".join(map(_escaped, printable(text)))


def _escaped(character: str) -> str:
    """pdfLaTeX gets the code of a character that it lacks; XeLaTeX and LuaLaTeX get it as is."""
    if character in _ESCAPES or is_in_latex_fonts(character):
        return _ESCAPES.get(character, character)
    return rf"\ifdefined\Umathcode {character}\else{{[}}U+{ord(character):04X}{{]}}\fi{{}}"


def in_paper_notation(label: str) -> str:
    """A label as the paper sets it: 2o_B_co has the subscript B and the superscript co."""
    if _FORMULA.fullmatch(label):
        return f"${label}$"
    return "".join(map(_heuristic_in_paper_notation, re.split(r"([+@])", label)))


def _heuristic_in_paper_notation(name: str) -> str:
    match = _HEURISTIC.fullmatch(name)
    if not match:
        return escape(name)
    family, suffix = match.groups()
    words = suffix.split("_")[1:]
    subscript = r"\ ".join(word.replace("adv", "adv.") for word in words if word != "co")
    text = rf"\textsf{{{family}}}"
    if "co" in words:
        return rf"{text}$_\mathrm{{{subscript}}}^\mathrm{{co}}$"
    if subscript:
        return rf"{text}$_\mathrm{{{subscript}}}$"
    return text


_FLOATS_AT_ONCE = 10  # LaTeX can hold only so many while they wait for a page.


def _broken(text: str, typeset: Callable[[str], str] = escape) -> str:
    """A text in one cell, on several lines if it is long."""
    lines = lines_of(text)
    if len(lines) == 1:
        return typeset(text)
    stacked = r"\\".join(map(escape, lines))
    return rf"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{stacked}\end{{tabular}}"


def as_latex(table: ResultTable) -> str:
    """Floats to \\input, with one number, a caption and the label tab:NAME.

    A table that is too wide or too long for a page goes on in further floats.
    """
    page = A4_WITH_NARROW_MARGINS if table.as_published else ARTICLE
    parts = parts_of(table, page)
    lines = []
    for index, part in enumerate(parts):
        if index and index % _FLOATS_AT_ONCE == 0:
            lines.append(r"\clearpage")
        placement = "ht" if len(parts) == 1 and table.as_published else "htbp"
        lines += [rf"\begin{{table}}[{placement}]", _SMALL_TYPE]
        if table.caption and index:
            title = escape(_TABLE_NUMBER.sub("", table.caption))
            lines.append(rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}")
        elif table.caption:
            lines.append(_caption(table.caption, table.name))
        lines += [r"\smallskip", *_tabular(table, part)]
        if part is parts[-1]:
            lines += _notes(table.notes)
        lines.append(r"\end{table}")
    return "\n".join([*lines, ""])


def as_subtables(parts: Sequence[ResultTable], caption: str, name: str) -> str:
    """One float in which some tables stand side by side, each above its letter and its title."""
    lines = [r"\begin{table}[ht]", _SMALL_TYPE]
    for letter, part in zip("abcdefgh", parts, strict=False):
        if letter != "a":
            lines.append(r"\qquad")
        title = escape(_TABLE_NUMBER.sub("", part.title))
        lines.append(r"\begin{tabular}{@{}c@{}}")
        lines += _tabular(part, Part(part.columns, range(len(part.rows))))
        lines += [rf"\\ \addlinespace ({letter}) {title}", r"\end{tabular}"]
    lines += _notes(dict.fromkeys(note for part in parts for note in part.notes))
    return "\n".join([*lines, _caption(caption, name), r"\end{table}", ""])


def _caption(title: str, name: str) -> str:
    """LaTeX numbers the tables, so a number in the title is left out."""
    return rf"\caption{{{escape(_TABLE_NUMBER.sub('', title))}}}\label{{tab:{name}}}"


def _notes(notes: Iterable[str]) -> list[str]:
    return [rf"\par\smallskip {escape(note)}" for note in notes]


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _tabular(whole: ResultTable, part: Part) -> list[str]:
    table = replace(whole, columns=part.columns)
    groups = _groups_as_published(table) if table.as_published else table.groups
    columns = [column for _, group in groups for column in group]
    typeset = in_paper_notation if table.as_published else escape
    rows = _rows_as_published(columns, part) if table.as_published else _rows_in_bold(whole, part)
    first_summary = len(table.columns[0].cells) - table.summary_rows
    if first_summary in part.rows:
        rows.insert(first_summary - part.rows.start, r"\midrule")
    return [
        rf"\begin{{tabular}}{{{''.join(map(_alignment, columns))}}}",
        r"\toprule",
        *_spanners(groups, is_trimmed=not table.as_published),
        _line(_broken(column.label, typeset) for column in columns),
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]


def _alignment(column: Column) -> str:
    if column is _SPACER:
        return "c"
    return "l" if column.is_text else "r"


def _groups_as_published(table: ResultTable) -> list[tuple[str, list[Column]]]:
    """The groups of columns with the paper's empty columns between them.

    The paper has none between the instances' names and a group that is no measure of its own.
    """
    groups: list[tuple[str, list[Column]]] = []
    for title, columns in table.groups:
        if len(groups) > 1 or (groups and title in MEASURES.values()):
            groups.append(("", [_SPACER]))
        if GAMMA in (column.label for column in columns):
            names, *sizes = columns
            groups.append((names.label, [names._replace(label="Name"), *sizes]))
        else:
            groups.append((title, columns))
    return groups


def _spanners(groups: Sequence[tuple[str, list[Column]]], is_trimmed: bool) -> list[str]:
    """The line of the groups' titles and the rules under them, if any group has a title."""
    trim = "(lr)" if is_trimmed else ""
    spans = []
    rules = []
    last = 0
    for title, columns in groups:
        first = last + 1
        last += len(columns)
        alignment = "l" if columns[0].is_text else "c"
        spans.append(rf"\multicolumn{{{len(columns)}}}{{{alignment}}}{{{_broken(title)}}}")
        if title:
            rules.append(rf"\cmidrule{trim}{{{first}-{last}}}")
    return [_line(spans), " ".join(rules)] if rules else []


def _rows_as_published(columns: Sequence[Column], part: Part) -> list[str]:
    lines = []
    for row in part.rows:
        cells = ["" if column is _SPACER else column.cells[row] for column in columns]
        lines.append(_line(_broken(cell, in_paper_notation) for cell in cells))
    return lines


def _rows_in_bold(whole: ResultTable, part: Part) -> list[str]:
    """A part's rows, with those cells in bold that are the best in the whole table."""
    position = {id(column): index for index, column in enumerate(whole.columns)}
    bests = whole.bests

    def typeset(column: Column, row: int) -> str:
        text = _broken(column.cells[row])
        return rf"\textbf{{{text}}}" if bests[row][position[id(column)]] else text

    return [_line(typeset(column, row) for column in part.columns) for row in part.rows]


def latex_document(names: Sequence[str]) -> str:
    """A document that sets the tables in some files, in their order."""
    preamble = [
        r"\documentclass{article}",
        r"\usepackage[T1]{fontenc}",
        r"\usepackage[a4paper,margin=12mm]{geometry}",
        r"\usepackage{booktabs,caption}",
    ]
    inputs = [rf"\input{{{name}}}" for name in names]
    return "\n".join([*preamble, r"\begin{document}", *inputs, r"\end{document}", ""])
