#!/usr/bin/env python3
"""Times SPSS syntax files in dialex against GNU PSPP and Polars, and checks that they agree.

    cargo build --release && pip install ./python && python3 benches/peers/syntax.py

The script scores a questionnaire of ten scales, with 20 commands for each.

- `file` runs it from CSV to CSV, in `dialex table` and in PSPP.
- `frame` runs it on a Polars frame with `dialex.transform`, against the same written by hand in
  Polars, which counts with the faster of its lazy and its eager interface.
- `commands` runs 500 and 5,000 commands of the same kinds, and of the kinds that edit the dictionary.
- `memory` runs 1,000 `EXECUTE`s on a table, and on one that is ten times as long.

It needs `pspp`, GNU `time` and the Python package `polars`.
"""

import argparse
import importlib
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import polars as pl
from polars import col
from polars.testing import assert_frame_equal

from table import (
    RELEASE_BINARY,
    Job,
    Run,
    check_agreement,
    fastest,
    or_gap,
    pspp_reading,
    pspp_saving,
    report,
    run,
    write_input,
)

SCALES = "abcdefghij"
REFUSED = 9
COLUMNS = {"id": "F8.0", "age": "F3.0", "sex": "A1"} | {
    f"{scale}{item}": "F1.0" for scale in SCALES for item in range(1, 7)
}


def respondent(rng: random.Random, row: int) -> str:
    answers = [
        or_gap(rng, 0.04, REFUSED if rng.random() < 0.03 else rng.randint(1, 5)) for _ in range(60)
    ]
    return ",".join([str(row), or_gap(rng, 0.02, rng.randint(12, 80)), rng.choice("fm"), *answers])


SURVEY = Job(500_000, COLUMNS, respondent, {})


def scale_commands(q: str, name: str) -> str:
    """The 20 commands that score the items `q`1 to `q`6, in variables that start with `name`."""
    return f"""\
MISSING VALUES {q}1 TO {q}6 ({REFUSED}).
RECODE {q}2 {q}5 (1=5) (2=4) (3=3) (4=2) (5=1) INTO {name}_r2 {name}_r5.
COUNT {name}_gaps = {q}1 TO {q}6 (MISSING).
COMPUTE {name}_mean = MEAN.4({q}1, {name}_r2, {q}3, {q}4, {name}_r5, {q}6).
COMPUTE {name}_total = RND({name}_mean * 6).
IF ({name}_gaps > 1 AND age < 18) {name}_total = $SYSMIS.
DO IF age < 18.
  RECODE {name}_total (LO THRU 14=0) (15 THRU 20=1) (21 THRU HI=2) INTO {name}_band.
ELSE IF sex = 'f'.
  RECODE {name}_total (LO THRU 16=0) (17 THRU 22=1) (23 THRU HI=2) INTO {name}_band.
ELSE.
  COMPUTE {name}_band = ({name}_total > 18) * 2.
END IF.
COMPUTE {name}_t = 50 + ({name}_total - 18) * 2.5.
COMPUTE {name}_case = 0.
IF ({name}_band = 2 AND {name}_gaps = 0) {name}_case = 1.
VARIABLE LABELS {name}_total 'Total' /{name}_band 'Risk band'.
VALUE LABELS {name}_band 0 'normal' 1 'borderline' 2 'high'.
FORMATS {name}_total {name}_band {name}_gaps (F2.0).
EXECUTE.
"""


SCORING = "".join(scale_commands(scale, scale) for scale in SCALES)
SCORES = [
    f"{scale}_{score}"
    for scale in SCALES
    for score in ["r2", "r5", "gaps", "mean", "total", "band", "t", "case"]
]


def scale_stages(q: str) -> list[dict[str, pl.Expr]]:
    """The same in Polars. A stage needs only earlier ones, so all scales can take it together."""
    valid = {
        item: pl.when(col(f"{q}{item}") != REFUSED).then(col(f"{q}{item}")) for item in range(1, 7)
    }
    items = [valid[1], col(f"{q}_r2"), valid[3], valid[4], col(f"{q}_r5"), valid[6]]
    gaps, mean, total, band = (col(f"{q}_{score}") for score in ["gaps", "mean", "total", "band"])

    def banded(low: int, high: int) -> pl.Expr:
        return (total > low).cast(pl.Int8) + (total > high).cast(pl.Int8)

    is_child = col("age") < 18
    bands = (
        pl.when(is_child).then(banded(14, 20))
        .when(~is_child & (col("sex") == "f")).then(banded(16, 22))
        .when(~is_child).then((total > 18).cast(pl.Int8) * 2)
    )  # fmt: skip
    return [
        {
            f"{q}_r2": 6 - valid[2],
            f"{q}_r5": 6 - valid[5],
            f"{q}_gaps": pl.sum_horizontal(item.is_null() for item in valid.values()),
        },
        {f"{q}_mean": pl.when(gaps <= 2).then(pl.mean_horizontal(items))},
        {
            f"{q}_total": pl.when((gaps > 1) & is_child)
            .then(None)
            .otherwise((mean * 6 + 0.5).floor())
        },
        {f"{q}_band": bands, f"{q}_t": 50 + (total - 18) * 2.5},
        {f"{q}_case": ((band == 2) & (gaps == 0)).fill_null(False).cast(pl.Int8)},
    ]


def stages() -> list[dict[str, pl.Expr]]:
    by_stage = zip(*map(scale_stages, SCALES))
    return [{name: value for part in parts for name, value in part.items()} for parts in by_stage]


def eager_polars(frame: pl.DataFrame) -> pl.DataFrame:
    for stage in stages():
        frame = frame.with_columns(**stage)
    return frame


def lazy_polars(frame: pl.DataFrame) -> pl.DataFrame:
    query = frame.lazy()
    for stage in stages():
        query = query.with_columns(**stage)
    return query.collect()


def dialex_command(options: argparse.Namespace, folder: Path, syntax: str, table: str) -> list[str]:
    (folder / "dialex.sps").write_text(syntax)
    return [
        str(options.dialex.resolve()),
        "table",
        "--syntax",
        "dialex.sps",
        table,
        "-o",
        "dialex.csv",
    ]


def compare_files(options: argparse.Namespace, folder: Path) -> None:
    saving = pspp_saving([*COLUMNS, *SCORES], "csv", "pspp")
    (folder / "pspp.sps").write_text(pspp_reading(SURVEY, "csv") + SCORING + saving)
    commands = {
        "dialex": dialex_command(options, folder, SCORING, "input.csv"),
        "pspp": ["pspp", "pspp.sps"],
    }
    runs: dict[str, list[Run]] = {program: [] for program in commands}
    for _ in range(options.runs):
        for program, command in commands.items():
            (folder / f"{program}.csv").unlink(missing_ok=True)
            runs[program].append(run(command, folder))
    rows = check_agreement(folder / "dialex.csv", folder / "pspp.csv")
    print(f"file: 200 commands on {rows:,} rows; the outputs agree")
    report(runs)


def compare_frames(options: argparse.Namespace, folder: Path) -> None:
    # The other jobs run without the package.
    transform = importlib.import_module("dialex").transform
    frame = pl.read_csv(folder / "input.csv")
    programs: dict[str, Callable[[pl.DataFrame], pl.DataFrame]] = {
        "dialex.transform": lambda frame: transform(frame, SCORING),
        "Polars, lazy": lazy_polars,
        "Polars, eager": eager_polars,
    }
    ours, *theirs = (
        program(frame).select(SCORES).cast(pl.Float64) for program in programs.values()
    )
    for result in theirs:
        assert_frame_equal(ours, result)
    del ours, theirs
    seconds = dict.fromkeys(programs, float("inf"))
    for _ in range(max(options.runs, 7)):
        for name, program in programs.items():
            start = time.perf_counter()
            program(frame)
            seconds[name] = min(seconds[name], time.perf_counter() - start)
    print(f"frame: 200 commands on {len(frame):,} rows; the results agree")
    for name, best in seconds.items():
        print(f"{name:<24}{best:>9.3f}{best / seconds['dialex.transform']:>10.2f}")


def dictionary_commands(_: str, name: str) -> str:
    """20 commands that create, rename, retype and delete variables."""
    return "".join(
        f"COMPUTE {each}_old = age.\nRENAME VARIABLES {each}_old = {each}.\nCOMPUTE {each}_tmp = 1.\n"
        f"DELETE VARIABLES {each}_tmp.\nALTER TYPE {each} (F3.0).\n"
        for each in (f"{name}_{number}" for number in range(4))
    )


def compare_lengths(options: argparse.Namespace, folder: Path) -> None:
    for kind, block, rows in [
        ("scoring", scale_commands, 1),
        ("scoring", scale_commands, 20_000),
        ("dictionary", dictionary_commands, 1),
    ]:
        write_input(SURVEY, folder / "short.csv", rows)
        for count in [500, 5000]:
            syntax = "".join(block(SCALES[turn % 10], f"s{turn}") for turn in range(count // 20))
            command = dialex_command(options, folder, syntax, "short.csv")
            best = fastest([run(command, folder) for _ in range(options.runs)])
            times = f"{best.seconds:.3f} s, {best.cpu_seconds:.2f} CPU s"
            print(f"{kind}, {rows:,} rows, {count:,} commands: {times}")


def compare_memory(options: argparse.Namespace, folder: Path) -> None:
    syntax = "COMPUTE age = MOD(age + LAG(id), 90).\nEXECUTE.\n" * 1000
    write_input(SURVEY, folder / "short.csv", options.rows // 10)
    for table, rows in [("short.csv", options.rows // 10), ("input.csv", options.rows)]:
        done = run(dialex_command(options, folder, syntax, table), folder)
        print(f"1,000 EXECUTEs, {rows:,} rows: {done.seconds:.3f} s, {done.peak_megabytes:.1f} MB")


JOBS = {
    "file": compare_files,
    "frame": compare_frames,
    "commands": compare_lengths,
    "memory": compare_memory,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--dialex", type=Path, default=RELEASE_BINARY)
    parser.add_argument("--job", choices=JOBS, action="append", help="run only this one")
    parser.add_argument("--rows", type=int, default=SURVEY.rows)
    parser.add_argument("--runs", type=int, default=3, help="the fastest run counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write_input(SURVEY, Path(folder) / "input.csv", options.rows)
        for name in options.job or JOBS:
            JOBS[name](options, Path(folder))


if __name__ == "__main__":
    main()
