"""Times the package against numexpr, Polars and CPython on the everyday formulas, and one Dask worker against two.

    python python/benches/speed.py columns [--threads N] [--each]
    python python/benches/speed.py short [--each]
    python python/benches/speed.py scalars [--each]
    python python/benches/speed.py workers

Each engine gets the data in its own form, and its time includes allocating the result. A figure is the geometric
mean, over the formulas and dialects, of the peer's best time over dialex's.
"""

import argparse
import json
import math
import os
import re
import runpy
import statistics
import tempfile
import time
import timeit
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy

import dialex

ROOT = Path(__file__).parents[2]
ROWS = 1_000_000
SHORT_ROWS = 1_000
ROUNDS = 2
RUNS = 4

Formula = dict[str, Any]
Times = dict[str, float]


def formulas() -> Iterator[Formula]:
    return map(json.loads, (ROOT / "benches/peers/everyday.jsonl").read_text().splitlines())


def random_columns(formula: Formula, rows: int) -> dict[str, Any]:
    """`1..5` has whole numbers, `1.0..5.0` any, and a final `?` makes one cell in 20 missing."""
    rng, columns = numpy.random.default_rng(1), {}
    for name, limits in formula["columns"].items():
        low, high = limits.rstrip("?").split("..")
        if "." in low:
            column: Any = rng.uniform(float(low), float(high), rows)
        else:
            column = rng.integers(int(low), int(high) + 1, rows).astype(int if formula.get("ints") else float)
        if limits.endswith("?"):
            column[rng.random(rows) < 0.05] = math.nan
        columns[name] = column
    return columns


def race(engines: dict[str, Callable[[], Any]], calls: int = 1) -> Times:
    """The best time of each engine. They must agree, and take turns."""
    first = None
    for name, engine in engines.items():
        result = engine()
        numbers: Any = numpy.ma.asarray(result.cast(float) if hasattr(result, "cast") else result, float).filled(
            math.nan
        )
        first = numbers if first is None else first
        # GENESIS passes a float to a command with six digits, which shows where terms cancel.
        if numpy.isclose(numbers, first, rtol=1e-3, atol=1e-4, equal_nan=True).mean() < 0.999:
            raise ValueError(f"{name} gives other results")
    times = dict.fromkeys(engines, math.inf)
    for _ in range(ROUNDS):
        for name, engine in engines.items():
            times[name] = min(times[name], min(timeit.repeat(engine, number=calls, repeat=RUNS)) / calls)
    return times


def time_columns(formula: Formula, threads: int) -> Times:
    import numexpr
    import pandas
    import polars

    arrays = random_columns(formula, ROWS)
    frame = polars.DataFrame(arrays, nan_to_null=True)
    engines: dict[str, Callable[[], Any]] = {}
    for dialect in filter(formula.__contains__, dialex.DIALECTS):
        if dialect == "wrspice" and re.search(r"\?|min|max", formula[dialect]):
            continue  # On vectors these look at the first element alone.
        program = dialex.compile(formula[dialect], dialect)
        for family, data in (("NumPy", arrays), ("pandas", pandas.DataFrame(arrays)), ("Polars", frame)):
            engines[f"{dialect} on {family}"] = partial(program.eval, data, threads=threads)
    if "numexpr" in formula:
        engines["numexpr"] = partial(numexpr.evaluate, formula["numexpr"], arrays | {"nan": math.nan})
    expression = eval(formula["polars"], vars(polars) | {name: polars.col(name) for name in arrays})
    engines["Polars"] = lambda: frame.select(expression).to_series()
    engines["lazy"] = lambda: frame.lazy().select(expression).collect().to_series()
    times = race(engines)
    times["Polars"] = min(times["Polars"], times.pop("lazy"))
    return {name: seconds / ROWS for name, seconds in times.items()}


def time_short_arrays(formula: Formula) -> Times:
    """NumPy runs numexpr's spelling of the formula, precompiled."""
    if "numexpr" not in formula:
        return {}
    arrays = random_columns(formula, SHORT_ROWS)
    code, scope = compile(formula["numexpr"], "formula", "eval"), vars(numpy) | arrays
    engines: dict[str, Callable[[], Any]] = {"NumPy": partial(eval, code, scope)}
    for dialect in filter(formula.__contains__, dialex.DIALECTS):
        if not (dialect == "wrspice" and re.search(r"\?|min|max", formula[dialect])):
            engines[f"{dialect} on short arrays"] = partial(dialex.compile(formula[dialect], dialect).eval, arrays)
    return {name: seconds / SHORT_ROWS for name, seconds in race(engines, calls=100).items()}


def in_python(text: str) -> str:
    """numexpr's spelling as one would write it for scalars, with conditional expressions and lazy logic."""
    import ast

    class Rewrite(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> ast.AST:
            self.generic_visit(node)
            return ast.IfExp(*node.args[:3]) if ast.unparse(node.func) == "where" else node

    logic = re.sub(r"[&|]", lambda sign: {"&": "and", "|": "or"}[sign[0]], text)
    return ast.unparse(Rewrite().visit(ast.parse(logic, mode="eval")))


def time_scalars(formula: Formula) -> Times:
    """CPython has the variables and `math`'s functions as its globals, which is its quickest way."""
    columns = random_columns(formula, 100)
    rows = [{name: column[row].item() for name, column in columns.items()} for row in range(100)]
    rows = [row for row in rows if not any(map(math.isnan, row.values()))]
    if "numexpr" not in formula:
        return {}
    code, scopes = compile(in_python(formula["numexpr"]), "formula", "eval"), [vars(math) | row for row in rows]
    engines: dict[str, Callable[[], Any]] = {"CPython": lambda: [eval(code, scope) for scope in scopes * 20]}
    for dialect in filter(formula.__contains__, dialex.DIALECTS):
        program = dialex.compile(formula[dialect], dialect)
        engines[f"{dialect} on dicts"] = partial(lambda program: [program.eval(row) for row in rows * 20], program)
    return {name: seconds / (20 * len(rows)) for name, seconds in race(engines).items()}


def report(results: Iterator[tuple[str, Times]], pairs: list[tuple[str, str]], each: bool) -> None:
    ratios: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    for name, times in results:
        if each:
            print(f"{name}: " + ", ".join(f"{engine} {seconds * 1e9:.2f}" for engine, seconds in times.items()))
        for family, peer in pairs:
            for dialect in dialex.DIALECTS:
                if peer in times and (ours := times.get(f"{dialect} on {family}")):
                    ratios[family, peer, dialect].append(times[peer] / ours)
                    ratios[family, peer, "all"].append(times[peer] / ours)
    for family, peer in pairs:
        means = [
            f"{each} {statistics.geometric_mean(ratios[family, peer, each]):.2f}" for each in ("all", *dialex.DIALECTS)
        ]
        print(f"on {family}, times as fast as {peer}: {', '.join(means)}; least {min(ratios[family, peer, 'all']):.2f}")


def time_workers() -> None:
    import dask.dataframe
    import pandas

    example = runpy.run_path(str(ROOT / "python/examples/score_parquet.py"))
    answers = {"columns": {"q1": "1..5?", "q2": "1..5?", "q3": "1..5?", "age": "10..90?"}}
    with tempfile.TemporaryDirectory() as folder:
        part = pandas.DataFrame(random_columns(answers, ROWS))
        for index in range(16):
            part.to_parquet(f"{folder}/{index}.parquet")
        for workers in (1, 2):
            with example["connect"](None, workers), tempfile.TemporaryDirectory() as target:
                best = math.inf
                for run in range(3):
                    start = time.perf_counter()
                    example["scored"](dask.dataframe.read_parquet(folder)).to_parquet(
                        f"{target}/{run}", write_index=False
                    )
                    best = min(best, time.perf_counter() - start)
            print(f"{workers} of one thread: {best:.2f} s for {16 * ROWS:,} rows")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["columns", "short", "scalars", "workers"])
    parser.add_argument("--threads", type=int, default=1, help="for every engine")
    parser.add_argument("--each", action="store_true", help="print each formula's nanoseconds a row")
    arguments = parser.parse_args()
    # Both libraries read these when they are imported.
    os.environ["POLARS_MAX_THREADS"] = os.environ["NUMEXPR_NUM_THREADS"] = str(arguments.threads)
    if arguments.job == "columns":
        results = ((formula["name"], time_columns(formula, arguments.threads)) for formula in formulas())
        pairs = [("NumPy", "numexpr"), ("pandas", "numexpr"), ("NumPy", "Polars"), ("Polars", "Polars")]
        report(results, pairs, arguments.each)
    elif arguments.job == "short":
        results = ((formula["name"], time_short_arrays(formula)) for formula in formulas())
        report(results, [("short arrays", "NumPy")], arguments.each)
    elif arguments.job == "scalars":
        report(((each["name"], time_scalars(each)) for each in formulas()), [("dicts", "CPython")], arguments.each)
    else:
        time_workers()


if __name__ == "__main__":
    main()
