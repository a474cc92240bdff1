"""A table in memory, with its dictionary."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from . import _native
from ._columns import column_of
from ._compilations import Compilations
from ._dictionary import Variable, stored_dictionary, variable_of
from ._errors import warn_all
from ._frames import Changes, Frame, Selection
from ._mappings import view
from ._native import Column, Dictionary
from ._results import Lists, NumPy, Pandas, Polars, as_numpy, as_pyarrow
from ._values import has_module, is_missing, require

_SHOWN_ROWS = 5
_SHOWN_COLUMNS = 8
_SHOWN_CHARACTERS = 20


@dataclass
class _Destination:
    """The native module reads these by name."""

    path: Path
    temporary: Path
    separator: str | None
    raw_text: bool
    labels: bool


class Table(Frame):
    """The rows of a table with its dictionary: labels, formats and user-missing values. It never changes.

    `dialex.read` gives one, and `Table(frame)` makes one of any frame that `eval` takes, for instance to write it as a
    `.sav`. Its `dictionary` is pyreadstat's metadata, or a `Variable` for some titles.

    Programs see what they would see in the file. Other libraries get dates as dates, strings without their padding,
    and a missing value for each user-missing code: by `to_pandas`, `to_polars`, `table[title]` or Arrow's interface.
    """

    _dictionary: Dictionary

    def __init__(self, data: Any, *, dictionary: Any = None) -> None:
        pspp = _native.Dialect("pspp")
        frame = view(data, pspp)
        selection = frame._select(range(len(frame._titles)))
        if selection.scalars:
            raise TypeError(f"`{frame._titles[next(iter(selection.scalars))]}` is no column")
        columns = {position: column_of(array) for position, array in selection.arrays.items()}
        described = frame._dictionary if dictionary is None else Dictionary(stored_dictionary(dictionary))
        plan = Compilations("", pspp, {}).job(described).bind(frame._titles, columns)
        self._hold(plan.dictionary, list(columns.values()), selection.rows)

    @classmethod
    def _of(cls, dictionary: Dictionary, columns: list[Column], rows: int) -> Self:
        table = cls.__new__(cls)
        table._hold(dictionary, columns, rows)
        return table

    def _hold(self, dictionary: Dictionary, columns: list[Column], rows: int) -> None:
        self._dictionary, self._titles, self._columns, self._rows = dictionary, tuple(dictionary.titles), columns, rows

    @property
    def columns(self) -> list[str]:
        """The titles of the columns."""
        return list(self._titles)

    @property
    def variables(self) -> dict[str, Variable]:
        """What the dictionary says of each column."""
        return {title: variable_of(stored) for title, stored in self._dictionary.variables()}

    def __len__(self) -> int:
        return self._rows

    def __iter__(self) -> Iterator[str]:
        """The titles, as for a pandas frame."""
        return iter(self._titles)

    def __getitem__(self, title: str) -> Any:
        """A column as a NumPy array, or where NumPy is not installed as a list."""
        if title not in self._titles:
            raise KeyError(title)
        column = self._shown(self._titles.index(title))
        return as_numpy(column) if has_module("numpy") else column.objects()

    def to_pandas(self, *, labels: bool = False, user_missing: bool = False) -> Any:
        """A pandas frame.

        Args:
            labels: Whether a column with value labels becomes a categorical of those. A value without one stays.
            user_missing: Whether user-missing codes stay as they are.
        """
        import pandas

        require("pandas")
        family, arrays = Pandas(pandas.RangeIndex(self._rows)), {}
        for position, (_, stored) in enumerate(self._dictionary.variables()):
            column, variable = self._shown(position, user_missing), variable_of(stored)
            series = family.of(column) if column.is_readable else as_pyarrow(column).to_pandas()
            arrays[position] = (
                _categories(series, variable, user_missing) if labels and variable.value_labels else series
            )
        return pandas.DataFrame(arrays, family.index, copy=False).set_axis(self.columns, axis=1)

    def to_polars(self, *, user_missing: bool = False) -> Any:
        """A Polars frame. With `user_missing`, those codes stay as they are."""
        import polars

        require("polars")
        shown = (self._shown(position, user_missing) for position in range(len(self._titles)))
        return polars.DataFrame(
            [Polars().of(column).alias(title) for title, column in zip(self._titles, shown, strict=True)]
        )

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return _native.export_table(self._titles, [self._shown(each) for each in range(len(self._titles))], self._rows)

    def _shown(self, position: int, user_missing: bool = False, rows: int | None = None) -> Column:
        stored = self._columns[position] if rows is None else self._columns[position].head(rows)
        column = stored if user_missing else self._dictionary.without_missing(position, stored)
        shown = self._dictionary.present(position, column)
        # A column with a format of dates stays one of numbers if it holds any that is no date.
        return shown if shown.null_count == column.null_count else column

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        separator: str | None = None,
        raw_text: bool = False,
        labels: bool = False,
    ) -> None:
        """Writes an SPSS file for a name in `.sav` or `.zsav`, and otherwise delimited text, as `dialex table` does.

        An existing file is replaced only once all is written.

        Args:
            separator: What is between the cells: a comma, or for a name in `.tsv` a tab.
            raw_text: Whether computed text is written as it is, even if a spreadsheet would run it as a formula.
            labels: Whether delimited text has value labels in place of their codes.
        """
        target = Path(path).resolve()
        is_replaced = target.is_file() or not target.exists()
        temporary = target.with_name(f".dialex-{uuid.uuid4().hex}.tmp") if is_replaced else target
        destination = _Destination(Path(path), temporary, separator, raw_text, labels)
        try:
            warnings = _native.write_table(self._dictionary, self._columns, self._rows, destination)
            if is_replaced and target.exists():
                shutil.copymode(target, temporary)
            if is_replaced:
                temporary.replace(target)
        finally:
            if is_replaced:
                temporary.unlink(missing_ok=True)
        warn_all(warnings)

    def __repr__(self) -> str:
        columns = []
        for position, title in enumerate(self._titles[:_SHOWN_COLUMNS]):
            cells = [_cell(each) for each in (title, *_items(self._shown(position, True, _SHOWN_ROWS)))]
            columns.append([cell.rjust(max(map(len, cells))) for cell in cells])
        more = "  …" if len(self._titles) > _SHOWN_COLUMNS else ""
        lines = [("  ".join(row) + more).rstrip() for row in zip(*columns, strict=True)] + ["…"] * (
            self._rows > _SHOWN_ROWS
        )
        return "\n".join([f"<dialex.Table of {self._rows} rows and {len(self._titles)} columns>", *lines])

    def _select(self, positions: Sequence[int]) -> Selection:
        family = NumPy((self._rows,)) if has_module("numpy") else Lists()
        return Selection(family, self._rows, {each: self._columns[each] for each in positions}, nan_is_null=True)

    def _with_changes(self, changes: Changes) -> "Table":
        def kept(column: Column) -> Column:
            return column if changes.kept is None else column.filter(changes.kept)

        columns = [kept(self._columns[source or 0]) if new is None else new for _, source, new in changes.columns]
        return Table._of(changes.dictionary, columns, changes.rows)


def _categories(series: Any, variable: Variable, user_missing: bool) -> Any:
    """The categories are in the order of their codes."""
    import pandas

    labels: Mapping[Any, Any] = variable.value_labels
    codes = {code for code in labels if user_missing or not _is_among(code, variable.missing)}
    codes |= set(series.dropna().unique().tolist())
    categories = dict.fromkeys(
        labels.get(code, code) for code in sorted(codes, key=lambda code: (isinstance(code, str), code))
    )
    named = series.astype(object).map({code: labels.get(code, code) for code in codes})
    return pandas.Categorical(named, list(categories), ordered=variable.measure == "ordinal")


def _is_among(code: Any, missing: Sequence[Any]) -> bool:
    ranges = [each for each in missing if isinstance(each, tuple) and not isinstance(code, str)]
    return code in missing or any(low <= code <= high for low, high in ranges)


def _items(column: Column) -> list[Any]:
    if not column.is_readable:
        return ["…"] * len(column)
    return as_numpy(column).tolist() if has_module("numpy") else column.objects()


def _cell(item: Any) -> str:
    text = "" if is_missing(item) else f"{item:.8g}" if isinstance(item, (float, complex)) else str(item)
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 1] + "…"
