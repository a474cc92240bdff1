"""The kinds of value that the native module does not convert by itself."""

import array
import datetime
import decimal
import importlib.util
import math
import numbers
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from ._errors import Error

_OLDEST = {"numpy": (1, 23), "pandas": (1, 5), "polars": (1, 3), "pyarrow": (14, 0)}
_EXACT_UP_TO = 2**53
_START_OF_THE_CALENDAR = datetime.datetime(1582, 10, 14)


class Char(str):
    """A character of EDEN, up to U+00FF. It equals the string of that one character."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"Char({str(self)!r})"


@dataclass(frozen=True)
class Pointer:
    """A pointer of EDEN: to the variable `name`, or with `indexes`, from 1, to an item of it."""

    name: str
    indexes: tuple[int, ...] = ()


def vector(values: Any, scale: Any) -> Any:
    """A NumPy array that carries a WRspice scale, such as the time of each element, as its attribute `scale`."""
    from ._scaled import ScaledArray

    return ScaledArray(values, scale)


def is_instance(value: object, module: str, name: str) -> bool:
    """Like `isinstance`, without importing the module: if nobody has, the value cannot be of it."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


@cache
def has_module(name: str) -> bool:
    return importlib.util.find_spec(name) is not None


@cache
def require(library: str) -> None:
    """Refuses a release of a library that lacks what the package uses of it."""
    oldest, version = _OLDEST[library], sys.modules[library].__version__
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < oldest:
        raise ImportError(f"dialex needs {library} {oldest[0]}.{oldest[1]} or later, and this is {version}")


def plain(value: Any) -> Any:
    """A scalar of another library as `None` or an int, float, complex or str. Anything else stays as it is."""
    if type(value) in (float, int, str):
        return value
    pandas, masked = sys.modules.get("pandas"), sys.modules.get("numpy.ma")
    if pandas and (value is pandas.NA or value is pandas.NaT) or masked and value is masked.masked:
        return None
    if is_instance(value, "numpy", "ndarray") and value.ndim == 0:
        return plain(value[()])
    if is_instance(value, "numpy", "generic") and value.dtype.kind in "Mm":
        numpy = sys.modules["numpy"]
        whole = value.astype(f"{value.dtype.kind}8[s]")
        return None if numpy.isnat(value) else plain(whole.item()) + _seconds(value - whole)
    if is_instance(value, "pyarrow", "Scalar"):
        return plain(value.as_py())
    if is_instance(value, "numpy", "bool_"):
        return bool(value)
    match value:
        case Char():
            return value
        case str():
            return str.__str__(value)
        case numbers.Integral():
            return int(value)
        case decimal.Decimal() if value.is_finite() and value.as_tuple().exponent == 0 and abs(value) >= _EXACT_UP_TO:
            return int(value)
        case numbers.Real() | decimal.Decimal():
            return float(value)
        case numbers.Complex():
            return complex(value)
        case datetime.datetime():
            offset = value.utcoffset() or datetime.timedelta()
            moment = datetime.datetime.combine(value.date(), value.time())
            return (moment - _START_OF_THE_CALENDAR - offset).total_seconds()
        case datetime.date():
            return (value - _START_OF_THE_CALENDAR.date()).total_seconds()
        case datetime.time():
            return value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
        case datetime.timedelta():
            return value / datetime.timedelta(seconds=1)
    return value


def is_missing(item: Any) -> bool:
    """Whether an item of an array is NaN, or anything else that stands for no value."""
    return (cell := plain(item)) is None or isinstance(cell, float) and math.isnan(cell)


def _seconds(duration: Any) -> float:
    return float(duration / type(duration)(1, "s"))


def cell(value: Any) -> Any:
    """An item of a column as `None`, a number or a string."""
    return value.decode(errors="replace") if isinstance(value, bytes) else plain(value)


def describe(value: Any, has_vectors: bool) -> tuple[str, Any]:
    """Tells the native module what kind of value to make, and from what."""
    value = plain(value)
    match value:
        case Char():
            if len(value) != 1 or ord(value) > 0xFF:
                raise ValueError("a Char is one character, up to U+00FF")
            return "char", ord(value)
        case None | int() | float() | str():
            return "plain", value
        case bytes() | bytearray():
            return "bytes", bytes(value)
        case Pointer(name, indexes):
            return "pointer", (name, list(indexes))
        case complex():
            return "vector", _vector_parts([value])
        case Mapping():
            return "assoc", [(_key(key), element) for key, element in value.items()]
        case list() | tuple() | range():
            return ("vector", _vector_parts(value)) if has_vectors else ("plain", list(value))
    if is_instance(value, "pandas", "Series") or is_instance(value, "polars", "Series"):
        value = value.to_numpy()
    if is_instance(value, "numpy", "ndarray"):
        return ("vector", _array_parts(value)) if has_vectors else ("plain", value.tolist())
    raise TypeError(f"an object of type {type(value).__name__} is not a value of any dialect")


def _key(key: object) -> str:
    """spec joins the two subscripts of `a[i][j]` with the character 28."""
    return "\x1c".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _check_exact(integers: Iterable[int | None]) -> None:
    for integer in integers:
        if integer is not None and float(integer) != integer:
            raise Error("overflow", f"the integer {integer} has more digits than a float can hold")


def _vector_parts(items: Any) -> tuple[Any, bool, None, list[int]]:
    elements = [plain(item) for item in items]
    _check_exact(element for element in elements if isinstance(element, int))
    if not any(isinstance(element, complex) for element in elements):
        return array.array("d", elements), False, None, []
    return array.array("d", [part for z in map(complex, elements) for part in (z.real, z.imag)]), True, None, []


def _array_parts(values: Any) -> tuple[Any, bool, Any, list[int]]:
    import numpy

    if values.dtype.kind not in "biufc":
        raise TypeError(f"a vector cannot hold {values.dtype}")
    if values.dtype.kind in "iu":
        _check_exact(values[(values > _EXACT_UP_TO) | (values < -_EXACT_UP_TO)].tolist())
    is_complex = values.dtype.kind == "c"
    elements = values.astype(complex if is_complex else float, copy=False)
    if is_instance(elements, "numpy.ma", "MaskedArray"):
        elements = elements.filled(numpy.nan)
    scale = getattr(values, "scale", None)
    doubles = _flat(elements).view(float)
    return doubles, is_complex, None if scale is None else _flat(numpy.asarray(scale, float)), list(values.shape)


def _flat(values: Any) -> Any:
    """An array as the native module can read it in place."""
    import numpy

    is_fit = values.flags.c_contiguous and values.flags.aligned
    return (values if is_fit else values.copy()).view(numpy.ndarray).reshape(-1)


def make_vector(elements: Any, scale: Any, dims: list[int] | None) -> Any:
    """A vector as a NumPy array over the native module's memory, or where NumPy is not installed as a flat list."""
    if not has_module("numpy"):
        return elements.tolist()
    import numpy

    values = numpy.asarray(elements).reshape(dims) if dims else numpy.asarray(elements)
    return values if scale is None else vector(values, numpy.asarray(scale))


def is_not_zero(elements: Any) -> Any:
    """The mask of a result of `make_vector`, or of a complex number."""
    return [element != 0 for element in elements] if isinstance(elements, list) else elements != 0
