"""In WRspice an array is one vector. A program runs over rows, which is quicker, only where that gives the same."""

from collections.abc import Callable
from typing import Any

from ._columns import column_of, is_complex
from ._compilations import Compilations, Outline
from ._errors import Error
from ._frames import Frame, Selection
from ._mappings import MappingFrame
from ._native import Column, Dialect, Env
from ._results import as_numpy
from ._rows import Call, Rows, eval_rows, row_order_error, type_of
from ._values import is_instance

# WRspice reaches these without the source naming them: the default scale, and a constant in any case.
_IMPLIED_NAMES = ("time", "frequency", "temper")


def positions_for_vectors(frame: Frame, outline: Outline) -> list[int]:
    implied = _IMPLIED_NAMES[2 if outline.compiled.is_elementwise else 0 :]
    return [position for position, name in enumerate(outline.names[: len(frame._titles)]) if name.lower() in implied]


def eval_vectors(
    compilations: Compilations,
    frame: Frame,
    outline: Outline,
    selection: Selection,
    call: Call,
    eval_once: Callable[[dict[int, Any]], Any],
) -> Any:
    is_elementwise = outline.compiled.is_elementwise
    if not is_elementwise and call.is_partition:
        raise row_order_error(is_beyond_help=True)
    is_real = all(type_of(scalar) in ("float", "int") for scalar in selection.scalars.values()) and not any(
        is_complex(array) or getattr(array, "scale", None) is not None for array in selection.arrays.values()
    )
    takes_rows = is_elementwise and is_real and selection.has_rows and call.env is None
    is_plain = _is_plain(frame, outline, selection, call) and not compilations.has_functions
    # A formula that is complex on the way, such as `db(1 / (1 + j(f)))`, is a hundred times as quick on vectors.
    # Rows still serve it where those fail, since they need less of the limits, and an error names its row.
    if is_plain and (not takes_rows or _has_complex_terms(compilations, outline)):
        try:
            result = _eval_whole(outline, selection, call, eval_once)
        except Error:
            if not takes_rows:
                raise
        else:
            _leave_shortcut(compilations, frame, outline, selection, call)
            return result
    if takes_rows:
        try:
            return eval_rows(compilations, frame, outline, selection, call)
        except Error as error:
            if error.kind != "not_real":
                raise
    return _eval_whole(outline, selection, call, eval_once)


def _is_plain(frame: Frame, outline: Outline, selection: Selection, call: Call) -> bool:
    """Whether the data is a mapping of NumPy's own arrays, with nothing missing, and holds all variables."""
    return (
        isinstance(frame, MappingFrame)
        and not (call.env is not None or selection.nan_is_null or outline.compiled.draws)
        and all(
            is_instance(array, "numpy", "ndarray") and type(array).__module__ == "numpy"
            for array in selection.arrays.values()
        )
        and not any(map(outline.dictionary.has_missing_values, outline.used))
    )


def _has_complex_terms(compilations: Compilations, outline: Outline) -> bool:
    return not compilations.compile(dict.fromkeys(outline.names, "float"), for_rows=False).is_numeric


def _leave_shortcut(
    compilations: Compilations, frame: Frame, outline: Outline, selection: Selection, call: Call
) -> None:
    """Lets the native `eval` serve the next dict of these keys and types by itself."""
    assert isinstance(frame, MappingFrame)
    options = compilations.options
    if (
        type(frame.mapping) is dict
        and options.keys() <= {"limits", "optimize", "constants"}
        and selection.has_rows
        # A program that reads no array may still have to give a result for each row.
        and not selection.arrays.keys().isdisjoint(outline.used)
        and all(type(scalar) is float for scalar in selection.scalars.values())
        and all(array.dtype in (float, complex) for array in selection.arrays.values())
    ):
        compiled = compilations.compile(dict.fromkeys(outline.names, "any"), for_rows=False)
        variables = [(position, outline.names[position]) for position in selection.scalars | selection.arrays]
        blank = Env(compilations.dialect, options.get("limits", {}))
        call.program._set_vector_shortcut(compiled, blank, frame.mapping, variables)


def _eval_whole(outline: Outline, selection: Selection, call: Call, eval_once: Callable[[dict[int, Any]], Any]) -> Any:
    import numpy

    assert selection.family is not None
    is_elementwise = outline.compiled.is_elementwise
    vectors, gaps = {}, []
    for position, array in selection.arrays.items():
        vectors[position], is_null = _vector_of(array, position, outline, selection.nan_is_null)
        gaps += [is_null] if is_null is not None and position in outline.used else []
    is_code = outline.dictionary.is_missing
    scalars = {position: numpy.nan if is_code(position, each) else each for position, each in selection.scalars.items()}
    result = eval_once(scalars | vectors)
    if not is_instance(result, "numpy", "ndarray"):
        # A vector of one element is a number, so only a longer one shows whether each row has a result.
        doubled = {position: numpy.repeat(vector, 2) for position, vector in vectors.items() if selection.rows == 1}
        if not is_elementwise and not (doubled and _has_two_elements(eval_once, scalars | doubled)):
            return result
        result = numpy.full(selection.rows, result)
    if result.shape != (selection.rows,):
        return result
    gaps = [is_null for is_null in gaps if len(is_null) == selection.rows]
    is_null = numpy.logical_or.reduce(gaps) if gaps else None
    if is_null is not None:
        result[is_null] = False if call.as_mask else numpy.nan
    return selection.family.of_array(result, None if call.as_mask else is_null)


def _has_two_elements(eval_once: Callable[[dict[int, Any]], Any], values: dict[int, Any]) -> bool:
    try:
        return getattr(eval_once(values), "shape", None) == (2,)
    except Error:
        return False


def _vector_of(array: Any, position: int, outline: Outline, nan_is_null: bool) -> tuple[Any, Any]:
    """A column of any library as a NumPy array, with NaN for what is missing, and the marks of those rows, if any."""
    import numpy

    if isinstance(array, Column) and array.complex_parts():
        return as_numpy(array), array.nulls()
    has_codes = outline.dictionary.has_missing_values(position)
    is_numpy = is_instance(array, "numpy", "ndarray")
    if is_complex(array) or is_numpy and not has_codes and not nan_is_null:
        return array, numpy.ma.getmaskarray(array).reshape(-1) if numpy.ma.is_masked(array) else None
    column = outline.dictionary.without_missing(position, column_of(array)) if has_codes else column_of(array)
    try:
        identity = _IDENTITY.job(None).bind_expression("x", ["x"], {0: column}, [])
    except Error:
        raise Error("type", f"the column `{outline.titles[position]}` holds {column.type}, not numbers") from None
    floats = identity.column(Rows([column], len(column), [], None, nan_is_null, 1, 0), False)[0]
    values = floats.values().reshape(array.shape if is_numpy else -1)
    if getattr(array, "scale", None) is not None:
        values = type(array)(values, array.scale)
    return values, floats.nulls()


_IDENTITY = Compilations("x", Dialect("wrspice"), {})
