"""The array that `dialex.vector` makes. Only this module imports NumPy as it is loaded."""

from typing import Any, Self

import numpy

from ._values import vector


class ScaledArray(numpy.ndarray[Any, Any]):
    """An array with the abscissa of each element. What NumPy computes or cuts from it has no scale."""

    scale: numpy.ndarray[Any, Any] | None = None

    def __new__(cls, values: Any, scale: Any) -> Self:
        array = numpy.asarray(_filled(values)).view(cls)
        array.scale = numpy.ascontiguousarray(scale, float).reshape(array.shape)
        return array

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False, /) -> Any:
        plain = array.view(numpy.ndarray)
        return plain[()] if plain.ndim == 0 else plain

    def __reduce__(self) -> Any:
        plain = self.view(numpy.ndarray)
        return plain.__reduce__() if self.scale is None else (vector, (plain, self.scale))

    def __deepcopy__(self, memo: Any) -> Any:
        plain = self.view(numpy.ndarray).copy()
        return plain if self.scale is None else vector(plain, self.scale.copy())

    def __repr__(self) -> str:
        return repr(self.view(numpy.ndarray))


def _filled(values: Any) -> Any:
    """A vector has NaN for an item that is masked."""
    if not numpy.ma.is_masked(values):
        return values
    return values.astype(numpy.result_type(values.dtype, float)).filled(numpy.nan)
