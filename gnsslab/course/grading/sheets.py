"""The tables of grades, and the sheet on which written answers are marked."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font

from gnsslab.course.files import replace
from gnsslab.course.grading.marks import Grade
from gnsslab.errors import FormatError

FORMAT = 1
_TOTALS = "student lab points max_points written_points written_max unmarked name flags format"
_DETAILS = "student lab exercise points max_points status message"
_MARKING = {  # the columns and their widths
    "student": 16,
    "lab": 5,
    "question": 18,
    "answer": 70,
    "mark": 7,
    "max_mark": 10,
    "comment": 30,
    "attention": 20,
    "guide": 90,
}
_CHANGED = "The answer changed after it was marked."
_LONGEST_TEXT = 30_000  # a spreadsheet's cell holds 32767 characters


def write_grades(grades: list[Grade], output: Path) -> None:
    """Write the totals and the points per exercise, as CSV and as one workbook."""
    totals: list[Sequence[object]] = [_TOTALS.split()]
    details: list[Sequence[object]] = [_DETAILS.split()]
    for grade in grades:
        written, who = grade.written.values(), (grade.student.id, grade.lab)
        marked = sum(item.mark or 0 for item in written)
        most = sum(item.question.points for item in written)
        unmarked = sum(bool(item.answer) and item.mark is None for item in written)
        rest = (unmarked, grade.student.name, " ".join(grade.flags), FORMAT)
        totals.append((*who, grade.points, grade.max_points, marked, most, *rest))
        for key, outcome in grade.outcomes.items():
            message = " ".join([outcome.message, *outcome.notes])
            details.append(
                (*who, key, grade.earned(key), grade.worth(key), outcome.status, message)
            )
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for name, rows in (("grades", totals), ("exercises", details)):
        text = io.StringIO()
        csv.writer(text).writerows([_inert(value) for value in row] for row in rows)
        replace(output / f"{name}.csv", text.getvalue().encode("utf-8-sig", errors="replace"))
        sheet = book.create_sheet(name)
        for line, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                _put(sheet.cell(line, column), value)
    _save(book, output / "grades.xlsx")


class MarkingSheet:
    """marking.xlsx. It is updated in place, so marks, comments, order and added columns stay."""

    def __init__(self, output: Path) -> None:
        self.path = output / "marking.xlsx"
        self.book = self._open() if self.path.exists() else _new_marking_book()
        self.sheet = self.book["marking"]
        self.columns = {cell.value: cell.column for cell in self.sheet[1]}
        if missing := [name for name in _MARKING if name not in self.columns]:
            problem = f"the first row has no column {missing[0]}"
            raise FormatError(self.path, problem, "Put its heading back.")
        self.rows: dict[tuple[str, ...], int] = {}
        for row in range(2, self.sheet.max_row + 1):
            self._mark(row)
            self.rows[tuple(self._text(row, name) for name in ("student", "lab", "question"))] = row

    def merge(self, grades: list[Grade]) -> None:
        """Put the answers on the sheet, and give the grades the marks that it has."""
        entries = [(g.lab, i, g, key) for g in grades for i, key in enumerate(g.written)]
        last = max((row for key, row in self.rows.items() if any(key)), default=1)
        for _, _, grade, key in sorted(entries, key=lambda entry: entry[:2]):
            item = grade.written[key]
            row = self.rows.get((_storable(grade.student.id), str(grade.lab), key))
            if row is None and not item.answer:
                continue
            if row is None:
                row = last = last + 1
            item.mark, item.comment = self._mark(row), self._text(row, "comment")
            changed = self._text(row, "answer").split() != _storable(item.answer).split()
            if item.mark is not None and changed:
                _put(self._cell(row, "attention"), _CHANGED)
            if self._text(row, "attention") == _CHANGED:
                grade.flags.append(f"The written answer {key} changed after it was marked.")
            guide = f"{item.question.text}\n\n{item.question.guide}".replace("**", "")
            values = {"student": grade.student.id, "lab": grade.lab, "question": key}
            values |= {"answer": item.answer, "max_mark": item.question.points, "guide": guide}
            for name, value in values.items():
                _put(self._cell(row, name), value)
                self._cell(row, name).alignment = Alignment(wrap_text=True, vertical="top")

    def save(self) -> None:
        """Write the sheet back."""
        _save(self.book, self.path)

    def _open(self) -> Any:
        content = self.path.read_bytes()
        try:
            book = openpyxl.load_workbook(io.BytesIO(content))
            book["marking"]
        except Exception:  # openpyxl lets many kinds through
            problem = "this is not a workbook with a sheet named marking"
            raise FormatError(self.path, problem, "Restore it, or move it away.") from None
        return book

    def _cell(self, row: int, name: str) -> Any:
        return self.sheet.cell(row, self.columns[name])

    def _text(self, row: int, name: str) -> str:
        value = self._cell(row, name).value
        return "" if value is None else str(value)

    def _mark(self, row: int) -> float | None:
        text, most = (self._text(row, n).strip().replace(",", ".") for n in ("mark", "max_mark"))
        if not text:
            return None
        if not re.fullmatch(r"\d+\.?\d*|\.\d+", text) or (
            most.isdigit() and float(text) > int(most)
        ):
            problem = f"the mark {text!r} is not a number from 0 to {most}"
            raise FormatError(self.path, problem, "Correct it, and grade again.", row)
        return int(float(text)) if float(text).is_integer() else float(text)


def _new_marking_book() -> Any:
    book = openpyxl.Workbook()
    book.properties.version = str(FORMAT)
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "marking", "A2"
    for column, (name, width) in enumerate(_MARKING.items(), start=1):
        cell = sheet.cell(1, column, name)
        cell.font = Font(bold=True)
        sheet.column_dimensions[cell.column_letter].width = width
    return book


def _put(cell: Any, value: object) -> None:
    """Fill a cell; text stays text even if it starts with an equals sign."""
    cell.value = _storable(value) if isinstance(value, str) else value
    if isinstance(value, str):
        cell.data_type, cell.quotePrefix = "s", True


def _storable(text: str) -> str:
    text = text[:_LONGEST_TEXT].encode(errors="replace").decode()
    return re.sub("[\ufffe\uffff]", " ", ILLEGAL_CHARACTERS_RE.sub(" ", text))


def _inert(value: object) -> object:
    """A value that no spreadsheet takes for a formula, even if it splits lines at semicolons."""
    if not isinstance(value, str):
        return value
    return re.sub(r"(^|;)(?=[ \"]*[=+\-@])", r"\1'", " ".join(_storable(value).split()))


def _save(book: Any, path: Path) -> None:
    content = io.BytesIO()
    book.save(content)
    replace(path, content.getvalue())
