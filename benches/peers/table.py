#!/usr/bin/env python3
"""Times `dialex table` against GNU PSPP and Polars, file to file, and checks that they agree.

    cargo build --release && python3 benches/peers/table.py

The job `numbers` has four numeric columns, one computed column and one filter. The job `survey` has
ten columns with text and gaps, three computed columns of which one is text, and a filter on numbers
and text. The jobs `sav` and `sav-floats` go from one SPSS file to another, with 50 numeric columns
and one computed column, and Polars has no part in them. In `sav` most numbers are small codes, as in
a questionnaire, and in `sav-floats` all have fractions, which take eight bytes each.

Each program is a process of its own. Polars is also timed from inside, after Python has
started and a first query has started its threads. It counts with the faster of its lazy and its
eager interface. It needs `pspp`, GNU `time` and the Python package `polars`.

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
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

RELEASE_BINARY = Path(__file__).resolve().parents[2] / "target/release/dialex"
REGIONS = ["north", "south", "east", "west", "centre", "islands"]
REMARKS = ["", "", "", "no comment", "call back later", '"moved, new address unknown"', "by phone"]


@dataclass
class Job:
    rows: int
    # Each column with the format in which PSPP reads it.
    columns: dict[str, str]
    make_row: Callable[[random.Random, int], str]
    # Each new column with its expression in PSPP and in Polars.
    computed: dict[str, tuple[str, str]]
    condition: tuple[str, str] | None = None
    text_results: tuple[str, ...] = ()
    # The extension of the input and of the outputs.
    extension: str = "csv"


def or_gap(rng: random.Random, share: float, cell: object) -> str:
    return "" if rng.random() < share else str(cell)


def numbers_row(rng: random.Random, row: int) -> str:
    weight = or_gap(rng, 0.02, f"{rng.uniform(45, 120):.1f}")
    return f"{row},{rng.randint(18, 90)},{weight},{rng.uniform(1.5, 2):.2f}"


def survey_row(rng: random.Random, row: int) -> str:
    numbers = [rng.randint(18, 90), f"{rng.uniform(45, 120):.1f}", f"{rng.uniform(1.5, 2):.2f}"]
    numbers += [rng.randint(1, 5) for _ in range(4)]
    cells = [or_gap(rng, 0.05, number) for number in numbers]
    return ",".join([str(row), rng.choice(REGIONS), *cells, rng.choice(REMARKS)])


def answers_row(rng: random.Random, row: int) -> str:
    cells = [or_gap(rng, 0.05, rng.randint(1, 7)) for _ in range(39)]
    cells += [or_gap(rng, 0.05, f"{rng.uniform(0, 500):.2f}") for _ in range(10)]
    return ",".join([str(row), *cells])


def measurements_row(rng: random.Random, _row: int) -> str:
    return ",".join(f"{rng.gauss(50, 10):.4f}" for _ in range(50))


def system_file_job(make_row: Callable[[random.Random, int], str]) -> Job:
    columns = {f"v{number}": "F8.0" for number in range(1, 51)}
    return Job(300_000, columns, make_row, {"y": ("v2 + v3 * v50", "")}, extension="sav")


BMI = ("weight / height ** 2", "col('weight') / col('height') ** 2")
BODY = {"age": "F3.0", "weight": "F5.0", "height": "F4.0"}
ANSWERS = {f"q{number}": "F1.0" for number in range(1, 5)}
JOBS = {
    "numbers": Job(
        rows=1_000_000,
        columns={"id": "F8.0", **BODY},
        make_row=numbers_row,
        computed={"bmi": BMI},
        condition=("bmi > 25 AND age >= 30", "(col('bmi') > 25) & (col('age') >= 30)"),
    ),
    "survey": Job(
        rows=500_000,
        columns={"id": "F8.0", "region": "A8", **BODY, **ANSWERS, "remark": "A30"},
        make_row=survey_row,
        computed={
            "bmi": BMI,
            "score": ("MEAN(q1 TO q4)", "pl.mean_horizontal('q1', 'q2', 'q3', 'q4')"),
            "code": ("UPCASE(SUBSTR(region, 1, 3))", "col('region').str.head(3).str.to_uppercase()"),
        },
        condition=(
            "age >= 30 AND score > 2 AND region <> 'islands'",
            "(col('age') >= 30) & (col('score') > 2) & (col('region') != 'islands')",
        ),
        text_results=("code",),
    ),
    "sav": system_file_job(answers_row),
    "sav-floats": system_file_job(measurements_row),
}


def dialex_command(job: Job, binary: Path) -> list[str]:
    command = [str(binary.resolve()), "table", "-d", "pspp", f"input.{job.extension}"]
    command += ["-o", f"dialex.{job.extension}"]
    for name, (expression, _) in job.computed.items():
        command += ["--let", f"{name} = {expression}"]
    return [*command, "--where", job.condition[0]] if job.condition else command


def pspp_reading(job: Job, extension: str, stem: str = "input") -> str:
    if extension == "sav":
        return f"GET FILE='{stem}.sav'.\n"
    variables = "\n  ".join(f"{name} {form}" for name, form in job.columns.items())
    return (
        f"GET DATA /TYPE=TXT /FILE='{stem}.csv' /DELIMITERS=',' /QUALIFIER='\"' /FIRSTCASE=2\n"
        f"  /VARIABLES={variables}.\n"
    )


def pspp_saving(names: list[str], extension: str, stem: str) -> str:
    keep = f"/KEEP={' '.join(names)}"
    if extension == "sav":
        return f"SAVE OUTFILE='{stem}.sav' {keep}.\n"
    return f"SAVE TRANSLATE /OUTFILE='{stem}.csv' /TYPE=CSV /FIELDNAMES /REPLACE {keep}.\n"


def pspp_syntax(job: Job) -> str:
    lines = [
        *(f"STRING {name} (A8).\n" for name in job.text_results),
        *(f"COMPUTE {name} = {expression}.\n" for name, (expression, _) in job.computed.items()),
        *([f"SELECT IF {job.condition[0]}.\n"] if job.condition else []),
    ]
    saving = pspp_saving([*job.columns, *job.computed], job.extension, "pspp")
    return pspp_reading(job, job.extension) + "".join(lines) + saving


def run_pspp(syntax: str, folder: Path) -> None:
    (folder / "convert.sps").write_text(syntax)
    subprocess.run(["pspp", "convert.sps"], cwd=folder, check=True)


def polars_command(job: Job, read: str, write: str, output: str) -> list[str]:
    computed = ", ".join(f"{name}={query}" for name, (_, query) in job.computed.items())
    kept = f".filter({job.condition[1]})" if job.condition else ""
    script = f"""\
import time
import polars as pl
from polars import col

def query(source, target):
    pl.{read}(source).with_columns({computed}){kept}.{write}(target)

query("small.csv", "small-result.csv")
start = time.perf_counter()
query("input.csv", "{output}")
print(time.perf_counter() - start)
"""
    return [sys.executable, "-c", script]


@dataclass
class Run:
    seconds: float
    cpu_seconds: float
    peak_megabytes: float
    output: str


def write_input(job: Job, path: Path, rows: int) -> None:
    rng = random.Random(1)
    with path.open("w") as out:
        out.write(",".join(job.columns) + "\n")
        out.writelines(job.make_row(rng, row) + "\n" for row in range(1, rows + 1))


def prepare_input(job: Job, folder: Path, rows: int) -> None:
    write_input(job, folder / "input.csv", rows)
    if job.extension == "sav":
        run_pspp(pspp_reading(job, "csv") + pspp_saving([*job.columns], "sav", "input"), folder)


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


def is_same(one: str, other: str) -> bool:
    try:
        return one.strip() == other.strip() or math.isclose(float(one), float(other), rel_tol=1e-14)
    except ValueError:
        return False


def check_agreement(ours: Path, theirs: Path) -> int:
    """Compares two outputs cell by cell, and gives the count of rows below the header."""
    with ours.open() as one, theirs.open() as other:
        pairs = itertools.zip_longest(csv.reader(one), csv.reader(other), fillvalue=list[str]())
        rows = 0
        for rows, (our_row, their_row) in enumerate(pairs):
            if len(our_row) != len(their_row) or not all(map(is_same, our_row, their_row)):
                sys.exit(f"row {rows}: {theirs.name} has {their_row}, not {our_row}")
        return rows


def report(runs: dict[str, list[Run]]) -> None:
    ours, polars = fastest(runs["dialex"]), runs.get("lazy", []) + runs.get("eager", [])
    print(f"{'':<24}{'seconds':>9}{'× dialex':>10}{'CPU s':>8}{'peak MB':>9}")
    programs = {"dialex": runs["dialex"], "pspp": runs.get("pspp"), "Polars with Python": polars}
    for label, best in [(label, fastest(each)) for label, each in programs.items() if each]:
        print(
            f"{label:<24}{best.seconds:>9.3f}{best.seconds / ours.seconds:>10.2f}"
            f"{best.cpu_seconds:>8.2f}{best.peak_megabytes:>9.1f}"
        )
    if polars:
        inside = min(float(each.output) for each in polars)
        print(f"{'Polars, the query alone':<24}{inside:>9.3f}{inside / ours.seconds:>10.2f}")


def compare(name: str, options: argparse.Namespace, folder: Path) -> None:
    job = JOBS[name]
    rows = options.rows or job.rows
    commands = {"dialex": dialex_command(job, options.dialex)}
    if job.extension == "csv":
        commands["lazy"] = polars_command(job, "scan_csv", "sink_csv", "lazy.csv")
        commands["eager"] = polars_command(job, "read_csv", "write_csv", "eager.csv")
    if job.extension == "sav" or not options.no_pspp:
        commands["pspp"] = ["pspp", "job.sps"]
    prepare_input(job, folder, rows)
    write_input(job, folder / "small.csv", 100)
    (folder / "job.sps").write_text(pspp_syntax(job))
    # In turns, so that a busy moment of the machine does not fall on one program.
    runs: dict[str, list[Run]] = {program: [] for program in commands}
    for _, (program, command) in itertools.product(range(options.runs), commands.items()):
        (folder / f"{program}.{job.extension}").unlink(missing_ok=True)
        runs[program].append(run(command, folder))
    for program in commands if job.extension == "sav" else []:
        saving = pspp_saving([*job.columns, *job.computed], "csv", program)
        run_pspp(pspp_reading(job, "sav", program) + saving, folder)
    for peer in commands.keys() - {"dialex"}:
        kept = check_agreement(folder / "dialex.csv", folder / f"{peer}.csv")
    print(f"{name}: {rows:,} rows, of which {kept:,} are kept; the outputs agree")
    report(runs)
    if not options.no_large:
        prepare_input(job, folder, 10 * rows)
        large = run(commands["dialex"], folder)
        print(f"dialex on {10 * rows:,} rows: {large.seconds:.3f} s, {large.peak_megabytes:.1f} MB")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--dialex", type=Path, default=RELEASE_BINARY)
    parser.add_argument("--job", choices=JOBS, help="run only this one")
    parser.add_argument("--rows", type=int, help="in place of each job's own number")
    parser.add_argument("--runs", type=int, default=5, help="the fastest run counts")
    parser.add_argument("--no-large", action="store_true", help="skip ten times the rows")
    parser.add_argument("--no-pspp", action="store_true", help="skip PSPP where Polars is a peer")
    options = parser.parse_args()
    for name in [options.job] if options.job else JOBS:
        with tempfile.TemporaryDirectory() as folder:
            compare(name, options, Path(folder))


if __name__ == "__main__":
    main()
