"""`Program.eval` and `Program.mask` over the partitions of a Dask frame, with the rows before each.

`dialex.assign` and `dialex.where` take Dask frames too, and have the rules of `dialex table`. Here a program that
replaces a column reads the old one in all rows, also through `LAG`.
"""

from functools import partial
from typing import Any

from ._frames import PandasFrame
from ._partitions import by_partition
from ._program import Program

__all__ = ["assign", "where"]


def assign(frame: Any, /, **programs: Program) -> Any:
    """A Dask frame with a column for each program. A later one may read what an earlier one gave."""
    for name, program in programs.items():
        frame = by_partition(frame, partial(_assigned, program, name), program._row_order(PandasFrame(frame._meta)))
    return frame


def where(frame: Any, condition: Program) -> Any:
    """The rows of a Dask frame for which a program is true."""
    return by_partition(frame, partial(_kept, condition), condition._row_order(PandasFrame(frame._meta)))


def _assigned(program: Program, name: str, rows: Any, first_row: int, earlier_rows: int) -> Any:
    return rows.assign(**{name: program.eval(rows, first_row=first_row, threads=1).array}).iloc[earlier_rows:]


def _kept(condition: Program, rows: Any, first_row: int, earlier_rows: int) -> Any:
    return rows.iloc[earlier_rows:][condition.mask(rows, first_row=first_row, threads=1).to_numpy()[earlier_rows:]]
