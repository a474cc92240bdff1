"""Runs formulas of SPSS (PSPP), GENESIS, EDEN, WRspice and spec, with the answers of the originals.

>>> import dialex
>>> score = dialex.compile("MEAN.2(q1, q2, q3) * 10", dialect="pspp")
>>> score.eval({"q1": 4, "q2": None, "q3": 5})
45.0

`eval` also takes NumPy arrays, pandas and Polars frames and Arrow tables. `read` gives a file as a `Table` with its
dictionary, and `assign` and `where` add columns to any of those, or to a Dask frame, and filter its rows.
"""

from . import _native
from ._dictionary import Variable
from ._env import Env
from ._errors import Error, Warning
from ._files import load, load_columns, read
from ._mappings import _restore_columns
from ._options import Function, Limits
from ._program import Execution, Explanation, Program, _restore_program, compile, evaluate
from ._steps import assign, transform, where
from ._table import Table
from ._values import Char, Pointer, vector

__version__: str = _native.VERSION

DIALECTS: tuple[str, ...] = tuple(_native.Dialect.names())
"""The names that `dialect` takes."""

__all__ = [
    "DIALECTS",
    "Char",
    "Env",
    "Error",
    "Execution",
    "Explanation",
    "Function",
    "Limits",
    "Pointer",
    "Program",
    "Table",
    "Variable",
    "Warning",
    "assign",
    "compile",
    "evaluate",
    "load",
    "load_columns",
    "read",
    "transform",
    "vector",
    "where",
]

# Pickles name these, and so must not depend on the private modules that define them.
for _stored in (Char, Error, Function, Limits, Pointer, Table, Variable, Warning, _restore_columns, _restore_program):
    _stored.__module__ = __name__
