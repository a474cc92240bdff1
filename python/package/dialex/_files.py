"""Data files."""

import os
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, TypedDict, Unpack

from . import _native
from ._dictionary import Codes, stored_codes
from ._env import Env
from ._errors import Error, warn_all
from ._mappings import Columns
from ._native import Column, Dictionary
from ._options import Limits, given_limits, type_name
from ._results import as_numpy
from ._table import Table
from ._values import has_module


class ReadOptions(TypedDict, total=False):
    """How to read a file. Each is the flag of its name in the `dialex` command; the rest is detected."""

    encoding: str
    separator: str
    skip: int
    header_rows: int
    decimal: str
    thousands: str
    ragged: bool
    types: Mapping[str, type | str]
    missing: Mapping[str, Codes]
    scale: str
    plot_index: int
    step: int
    step_column: str
    scan: int | str


def read(
    path: str | os.PathLike[str],
    dialect: str | None = None,
    *,
    limits: Limits | None = None,
    **options: Unpack[ReadOptions],
) -> Table:
    """Reads a file of any format that has rows, with its dictionary.

    The table serves every dialect. With `dialect`, the options know the columns by their names in that one, and not
    only by their titles.
    """
    return Table._of(*_read_table(path, dialect, limits, options, leave_out_faulty=False))


def _read_table(
    path: str | os.PathLike[str],
    dialect: str | None,
    limits: Limits | None,
    options: ReadOptions,
    leave_out_faulty: bool,
) -> tuple[Dictionary, list[Column], int]:
    language, most = None if dialect is None else _native.Dialect(dialect), given_limits(limits or Limits())
    dictionary, columns, rows, warnings = _native.read_table(
        path, _native_options(options), language, most, leave_out_faulty
    )
    warn_all(warnings)
    return dictionary, columns, rows


def load(
    path: str | os.PathLike[str], dialect: str, *, limits: Limits | None = None, **options: Unpack[ReadOptions]
) -> Mapping[str, Any]:
    """Reads a file in any format that `dialex eval --data` takes, and gives its variables for `eval`.

    The result is an `Env`, in which a column is a vector in WRspice, a list in EDEN and an array in spec. PSPP and
    GENESIS have no such value, so for them a table comes as from `load_columns`.
    """
    env = Env(dialect=dialect, limits=limits)
    try:
        warnings = _native.load_into(env, path, _native_options(options))
    except Error as refusal:
        if refusal.kind != "options":
            raise
        try:
            return load_columns(path, dialect, **options)
        except Error as error:
            raise (refusal if error.kind == "options" else error) from None
    warn_all(warnings)
    return env


def load_columns(path: str | os.PathLike[str], dialect: str, **options: Unpack[ReadOptions]) -> dict[str, Any]:
    """Reads a table as a NumPy array for each column, over whose rows `eval` then runs.

    A missing number is NaN, or in a column of ints masked. The file's constants, such as the motor positions of a
    scan, come as scalars. Where NumPy is not installed, the columns are lists. The dict also has the file's dictionary,
    so a program sees user-missing codes and value labels; a copy made with `dict` has not.
    """
    dictionary, columns, _ = _read_table(path, dialect, None, options, leave_out_faulty=True)
    loaded, hidden = Columns(dictionary.constants()), {}
    for position, (name, column) in enumerate(zip(dictionary.names, columns, strict=True)):
        shown = dictionary.without_missing(position, column)
        loaded[name] = _array_of(shown)
        if shown.null_count > column.null_count:
            cells = zip(shown.objects(), column.objects(), strict=True)
            codes = {row: code for row, (cell, code) in enumerate(cells) if cell is None and code is not None}
            hidden[name] = (loaded[name], list(codes), list(codes.values()))
    described = zip(dictionary.names, dictionary.variables(), strict=True)
    loaded._dictionary, loaded._hidden = Dictionary([(name, stored) for name, (_, stored) in described]), hidden
    return loaded


def _array_of(column: Column) -> Any:
    if not has_module("numpy"):
        return column.objects()
    return as_numpy(column).astype(float) if column.type == "Null" else as_numpy(column)


def _native_options(options: ReadOptions) -> SimpleNamespace:
    for name in options.keys() - ReadOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    fields: dict[str, Any] = dict.fromkeys(ReadOptions.__annotations__) | dict(options)
    fields["ragged"] = bool(fields["ragged"])
    fields["scan"] = None if fields["scan"] is None else str(fields["scan"])
    fields["types"] = [(column, type_name(kind)) for column, kind in options.get("types", {}).items()]
    fields["missing"] = [(column, stored_codes(codes)) for column, codes in options.get("missing", {}).items()]
    for name, marks in (("decimal", (".", ",")), ("thousands", (",", ".", " ", "'"))):
        if fields[name] not in (None, *marks):
            raise ValueError(f"`{name}` must be one of {marks}")
        fields[name] = fields[name] and ord(fields[name])
    return SimpleNamespace(**fields)
