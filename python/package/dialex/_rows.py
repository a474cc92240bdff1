"""Evaluates a program over the rows of columns."""

import math
import os
import time
from dataclasses import dataclass
from typing import Any

from . import _native
from ._columns import column_of
from ._compilations import Compilations, Outline
from ._env import Env
from ._errors import Error, warn_all
from ._frames import Frame, Selection
from ._mappings import MappingFrame
from ._results import Family, Lists, NumPy
from ._values import plain

# A call that takes longer gains nothing from a shortcut, on which it would not heed Ctrl-C.
_MOST_SECONDS_FOR_A_SHORTCUT = 0.005


@dataclass
class Call:
    """The arguments of one call of `eval` or `mask`."""

    program: _native.Evaluator
    as_mask: bool
    env: Env | None
    threads: int | None
    first_row: int | None
    is_partition: bool


@dataclass
class Rows:
    """The native module reads these by name."""

    columns: list[_native.Column]
    count: int
    variables: list[tuple[str, Any]]
    env: Env | None
    nan_is_null: bool
    threads: int
    first_row: int


def type_of(scalar: Any) -> str:
    """The type with which to declare a variable of this value."""
    match plain(scalar):
        case float(number) if not math.isnan(number):
            return "float"
        case int():
            return "int"
        case str(text) if type(text) is str:
            return "string"
    return "any"


def eval_rows(compilations: Compilations, frame: Frame, outline: Outline, selection: Selection, call: Call) -> Any:
    assert selection.family is not None
    columns = {position: column_of(array) for position, array in selection.arrays.items()}
    # The titles after the frame's are those of the environment.
    types = dict.fromkeys(range(len(frame._titles), len(outline.titles)), "any")
    values = {}
    for position, scalar in selection.scalars.items():
        if _stands_for_a_column(scalar, position, outline, compilations.dialect):
            columns[position] = _native.Column.repeated(scalar, selection.rows)
            types.pop(position, None)
        else:
            types[position], values[position] = type_of(scalar), scalar
    expression, reads = compilations.bind_expression(outline, columns, types)

    order = expression.row_order
    if call.is_partition and not order.is_by_row:
        raise row_order_error(order.is_sequential)
    keeps_order = call.env is not None or compilations.has_functions
    rows = Rows(
        [columns[position] for position in reads],
        selection.rows,
        [(outline.names[position], value) for position, value in values.items()],
        call.env,
        selection.nan_is_null,
        # Dask has a thread for each core already.
        1 if keeps_order else threads_for(order, call.threads or (1 if call.is_partition else None)),
        call.first_row or 0,
    )
    doubts = expression.doubts
    if call.as_mask and (error := expression.assignment_to_column):
        doubts.append((error.message, error.source, error.span, "compare with `==`"))
    started = time.perf_counter()
    result, warnings = _collect(expression, rows, selection.family, call.as_mask)
    warn_all(doubts + warnings)

    is_quick = time.perf_counter() - started < _MOST_SECONDS_FOR_A_SHORTCUT
    mapping = frame.mapping if isinstance(frame, MappingFrame) else None
    if type(mapping) is dict and is_quick and selection.family == NumPy((selection.rows,)):
        # A shortcut goes on from where its last call ended, and does not look for user-missing codes among variables.
        has_history = keeps_order or not order.is_by_row or outline.compiled.draws or outline.compiled.reads_clock
        if not (has_history or doubts or warnings or any(map(outline.dictionary.has_missing_values, values))):
            variables = [(position, outline.names[position]) for position in values]
            call.program._add_array_shortcut(expression, mapping, reads, variables, call.as_mask, selection.rows)
    return result


def _stands_for_a_column(scalar: Any, position: int, outline: Outline, dialect: _native.Dialect) -> bool:
    """Only a column can be missing in every dialect. In PSPP only a column can lie in `a TO b`, or have `VALUE`."""
    if plain(scalar) is None or outline.dictionary.is_missing(position, scalar):
        return True
    is_too_wide = isinstance(plain(scalar), int) and not -(2**63) <= plain(scalar) < 2**63
    return dialect.name == "pspp" and type_of(scalar) != "any" and not is_too_wide


def _collect(expression: _native.Expression, rows: Rows, family: Family, as_mask: bool) -> tuple[Any, list[Any]]:
    if as_mask:
        column, warnings = expression.mask(rows)
    elif expression.kind == "any" or isinstance(family, Lists):
        items, warnings = expression.objects(rows)
        return family.of_objects(items), warnings
    elif expression.kind == "float" and family.takes_nan:
        floats, warnings = expression.floats(rows)
        return family.of_array(floats.reshape(getattr(family, "shape", -1))), warnings
    else:
        column, warnings = expression.column(rows, family.takes_views)
    return family.of(column), warnings


def threads_for(order: _native.RowOrder, most: int | None) -> int:
    if order.is_sequential or order.earlier_rows:
        return 1
    return most or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def row_order_error(is_beyond_help: bool) -> Error:
    return Error(
        "row_order",
        "the result of a row depends on other rows, which a partition does not have",
        help="evaluate it in one process"
        if is_beyond_help
        else "`dialex.assign` and `dialex.where` give each partition what it needs",
    )
