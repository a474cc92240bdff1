"""Data files."""

import os
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, TypedDict, Unpack

from . import _native
from ._env import Env
from ._errors import Error, Warning, warn
from ._options import Limits, type_name
from ._results import array_of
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
    missing: Mapping[str, str]
    scale: str
    plot_index: int
    step: int
    step_column: str
    scan: int | str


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
    for message in warnings:
        warn(Warning(message))
    return env


def load_columns(path: str | os.PathLike[str], dialect: str, **options: Unpack[ReadOptions]) -> dict[str, Any]:
    """Reads a table as a NumPy array for each column, over whose rows `eval` then runs.

    A missing number is NaN, or in a column of ints masked. The file's constants, such as the motor positions of a
    scan, come as scalars. Where NumPy is not installed, the columns are lists.
    """
    variables, warnings = _native.load_columns(_native.Dialect(dialect), path, _native_options(options))
    for message in warnings:
        warn(Warning(message))
    if not has_module("numpy"):
        return dict(variables)
    return {name: array_of(value) if isinstance(value, list) else value for name, value in variables}


def _native_options(options: ReadOptions) -> SimpleNamespace:
    for name in options.keys() - ReadOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    fields: dict[str, Any] = dict.fromkeys(ReadOptions.__annotations__) | dict(options)
    fields["ragged"] = bool(fields["ragged"])
    fields["scan"] = None if fields["scan"] is None else str(fields["scan"])
    fields["types"] = [(column, type_name(kind)) for column, kind in options.get("types", {}).items()]
    fields["missing"] = [(column, str(codes)) for column, codes in options.get("missing", {}).items()]
    for name, marks in (("decimal", (".", ",")), ("thousands", (",", ".", " ", "'"))):
        if fields[name] not in (None, *marks):
            raise ValueError(f"`{name}` must be one of {marks}")
        fields[name] = fields[name] and ord(fields[name])
    return SimpleNamespace(**fields)
