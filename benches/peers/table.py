#!/usr/bin/env python3
"""Times `dialex table` against GNU PSPP and Polars, file to file, and checks that they agree.

    cargo build --release && python3 benches/peers/table.py

The job is one computed column and one filter on a CSV file of four columns. Each program is a
process of its own. Polars is also timed from inside, without starting Python and importing it.
It needs `pspp`, GNU `time` and the Python package `polars`.

"""

import argparse
import csv
import itertools
import math
import random
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

RELEASE_BINARY = Path(__file__).resolve().parents[2] / "target/release/dialex"
FORMULA = "weight / height ** 2"
CONDITION = "bmi > 25 AND age >= 30"

PSPP_JOB = f"""\
GET DATA /TYPE=TXT /FILE='input.csv' /DELIMITERS=',' /FIRSTCASE=2
  /VARIABLES=id F8.0 age F3.0 weight F5.0 height F4.0.
COMPUTE bmi = {FORMULA}.
SELECT IF {CONDITION}.
SAVE TRANSLATE /OUTFILE='pspp.csv' /TYPE=CSV /FIELDNAMES /REPLACE.
"""

POLARS_JOB = """\
import time
import polars as pl
start = time.perf_counter()
(
    pl.scan_csv("input.csv")
    .with_columns(bmi=pl.col("weight") / pl.col("height") ** 2)
    .filter((pl.col("bmi") > 25) & (pl.col("age") >= 30))
    .sink_csv("polars.csv")
)
print(time.perf_counter() - start)
"""


@dataclass
class Run:
    seconds: float
    cpu_seconds: float
    peak_megabytes: float
    output: str


def write_input(path: Path, rows: int) -> None:
    """Writes a survey in which one weight in fifty is missing."""
    rng = random.Random(1)
    with path.open("w") as out:
        out.write("id,age,weight,height\n")
        for row in range(1, rows + 1):
            weight = "" if rng.random() < 0.02 else f"{rng.uniform(45, 120):.1f}"
            out.write(f"{row},{rng.randint(18, 90)},{weight},{rng.uniform(1.5, 2):.2f}\n")


def run(command: list[str], folder: Path) -> Run:
    # GNU time is a small parent. A child of Python would start with Python's peak memory.
    report = folder / "usage.txt"
    timed = ["time", "--format=%U %S %M", f"--output={report}", *command]
    start = time.perf_counter()
    done = subprocess.run(timed, cwd=folder, check=True, stdout=subprocess.PIPE, text=True)
    seconds = time.perf_counter() - start
    user, system, kibibytes = map(float, report.read_text().split())
    return Run(seconds, user + system, kibibytes * 1024 / 1e6, done.stdout)


def fastest(runs: list[Run]) -> Run:
    return min(runs, key=lambda each: each.seconds)


def check_agreement(ours: Path, theirs: Path) -> int:
    """Compares two outputs number by number, and gives the count of rows."""
    with ours.open() as one, theirs.open() as other:
        pairs = itertools.zip_longest(csv.reader(one), csv.reader(other), fillvalue=list[str]())
        our_header, their_header = next(pairs)
        if our_header != their_header:
            sys.exit(f"{theirs.name} has the header {their_header}, not {our_header}")
        rows = 0
        for rows, (our_row, their_row) in enumerate(pairs, 1):
            if len(our_row) != len(their_row) or not all(
                math.isclose(float(a), float(b), rel_tol=1e-14) for a, b in zip(our_row, their_row)
            ):
                sys.exit(f"row {rows}: {theirs.name} has {their_row}, not {our_row}")
        return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--dialex", type=Path, default=RELEASE_BINARY)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--runs", type=int, default=5, help="the fastest run counts")
    parser.add_argument("--no-large", action="store_true", help="skip ten times the rows")
    options = parser.parse_args()

    dialex = [str(options.dialex.resolve()), "table", "-d", "pspp", "input.csv", "-o", "dialex.csv"]
    dialex += ["--let", f"bmi = {FORMULA}", "--where", CONDITION]
    commands = {
        "dialex": dialex,
        "pspp": ["pspp", "job.sps"],
        "polars": [sys.executable, "-c", POLARS_JOB],
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_input(folder / "input.csv", options.rows)
        (folder / "job.sps").write_text(PSPP_JOB)
        # In turns, so that a busy moment of the machine does not fall on one program.
        runs: dict[str, list[Run]] = {program: [] for program in commands}
        for _, (program, command) in itertools.product(range(options.runs), commands.items()):
            (folder / f"{program}.csv").unlink(missing_ok=True)
            runs[program].append(run(command, folder))
        for peer in ("pspp", "polars"):
            kept = check_agreement(folder / "dialex.csv", folder / f"{peer}.csv")
        print(f"{options.rows:,} rows, of which {kept:,} are kept; the three outputs agree\n")

        ours, polars = fastest(runs["dialex"]), fastest(runs["polars"])
        print(f"{'':<24}{'seconds':>9}{'× dialex':>10}{'CPU s':>8}{'peak MB':>9}")
        for label, best in [
            ("dialex", ours),
            ("pspp", fastest(runs["pspp"])),
            ("Polars with Python", polars),
        ]:
            print(
                f"{label:<24}{best.seconds:>9.3f}{best.seconds / ours.seconds:>10.2f}"
                f"{best.cpu_seconds:>8.2f}{best.peak_megabytes:>9.1f}"
            )
        inside = min(float(each.output) for each in runs["polars"])
        print(f"{'Polars, the query alone':<24}{inside:>9.3f}{inside / ours.seconds:>10.2f}")

        if not options.no_large:
            write_input(folder / "input.csv", 10 * options.rows)
            large = run(dialex, folder)
            print(
                f"\ndialex on {10 * options.rows:,} rows: {large.seconds:.3f} s, {large.peak_megabytes:.1f} MB"
            )


if __name__ == "__main__":
    main()
