"""Times columns with exponentials, logarithms, powers and angles against NumPy, numexpr and Numba.

    python python/benches/functions.py [--rows N] [--each] [SUITE ...]

Every engine runs on one thread, and its time includes allocating the result. For each formula the peer is the fastest
of the three. A figure is the geometric mean of the peer's best time over dialex's.
"""

import argparse
import ast
import math
import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numexpr
import numpy
from speed import Times, race, random_columns

import dialex

# A formula is written as for NumPy, and followed by its columns in the form of `speed.random_columns`.
SUITES: dict[str, dict[str, tuple[str, str]]] = {
    "everyday": {
        "sodium activation rate": ("0.1 * (v + 40) / (1 - exp(-(v + 40) / 10))", "v=-90.0..50.0"),
        "sodium closing rate": ("4 * exp(-(v + 65) / 18)", "v=-90.0..50.0"),
        "Boltzmann steady state": ("1 / (1 + exp((-41 - v) / 7.4))", "v=-90.0..50.0"),
        "time constant": ("1 / (exp((v + 132) / -16.7) + exp((v + 16.8) / 18.2)) + 0.612", "v=-90.0..50.0"),
        "Nernst potential": ("8.314 * t / (2 * 96485) * log(co / ci)", "t=290.0..310.0 co=1.0..3.0 ci=0.001..0.01"),
        "GHK current": (
            "v * (ci - 2 * exp(-v / 13.3)) / (1 - exp(-v / 13.3))",
            "v=-90.0..50.0 ci=0.001..0.01",
        ),
        "Q10 factor": ("rate * 3 ** ((t - 6.3) / 10)", "rate=0.1..5.0 t=5.0..37.0"),
        "Hill equation": ("c ** 2.8 / (c ** 2.8 + 0.5)", "c=0.01..3.0"),
        "logistic score": ("1 / (1 + exp(-(-4.2 + 0.04 * age + 0.09 * bmi)))", "age=18.0..90.0 bmi=17.0..40.0"),
        "log income": ("log(income + 1)", "income=0.0..200000.0"),
        "body surface area": ("0.007184 * kg ** 0.425 * cm ** 0.725", "kg=40.0..120.0 cm=140.0..200.0"),
        "Bragg angle": ("arcsin(12.398 / (2 * d * kev)) * 57.29578", "d=1.0..5.0 kev=8.0..20.0"),
        "momentum transfer": ("12.56637 * sin(tth * 0.00872665) / w", "tth=1.0..120.0 w=0.5..2.0"),
        "Gaussian peak": ("h * exp(-((x - 2.5) / 0.4) ** 2 / 2)", "x=0.0..5.0 h=10.0..100.0"),
        "diode law": ("0.00000000000001 * (exp(v / 0.02585) - 1)", "v=-0.5..0.8"),
        "gain in decibels": ("20 * log10(vout / vin)", "vout=0.001..5.0 vin=0.1..1.0"),
        "damped oscillation": ("exp(-t / 2.5) * cos(31.4159 * t)", "t=0.0..10.0"),
        "phase of a low pass": ("-arctan(f / 1590) * 57.29578", "f=1.0..20000.0"),
    },
    "others": {
        "haversine distance": (
            "12742 * arcsin(sqrt(sin((b - a) / 2) ** 2 + cos(a) * cos(b) * sin(d / 2) ** 2))",
            "a=-1.2..1.2 b=-1.2..1.2 d=-2.0..2.0",
        ),
        "entropy of a coin": ("-(p * log(p) + (1 - p) * log(1 - p)) / 0.693147", "p=0.001..0.999"),
        "softplus": ("log(1 + exp(x))", "x=-8.0..8.0"),
        "compound interest": ("sum0 * (1 + r) ** n", "sum0=100.0..9000.0 r=0.0..0.1 n=1..40"),
        "Weibull survival": ("exp(-(t / 8) ** k)", "t=0.1..20.0 k=0.5..3.0"),
        "wind chill": ("13.12 + 0.6215 * t + (0.3965 * t - 11.37) * v ** 0.16", "t=-30.0..10.0 v=5.0..80.0"),
        "hydrogen ions": ("10 ** -ph0", "ph0=1.0..13.0"),
        "Planck's law": ("1.191 / (w ** 5 * (exp(14388 / (w * t)) - 1))", "w=0.4..20.0 t=1000.0..6000.0"),
        "Morris-Lecar gate": ("0.5 * (1 + tanh((v + 1.2) / 18)) / cosh((v - 2) / 60)", "v=-80.0..40.0"),
        "catenary slope": ("sinh(x / a)", "x=-10.0..10.0 a=3.0..9.0"),
        "bearing": ("arctan2(y, x) * 57.29578", "y=-5.0..5.0 x=-5.0..5.0"),
        "height from an angle": ("d * tan(a) + 1.7", "d=5.0..100.0 a=0.0..1.3"),
        "law of cosines": ("arccos((a * a + b * b - 25) / (2 * a * b))", "a=3.0..5.0 b=3.0..5.0"),
        "logit, with gaps": ("log(p / (1 - p))", "p=0.01..0.99?"),
        "sRGB transfer": ("where(c < 0.04045, c / 12.92, ((c + 0.055) / 1.055) ** 2.4)", "c=0.0..1.0"),
        "a lone exponential": ("exp(x)", "x=-5.0..5.0"),
    },
    # No change of the code was made for the sake of these.
    "untuned": {
        "Arrhenius rate": ("a * exp(-ea / (8.314 * t))", "a=1.0..9.0 ea=20000.0..90000.0 t=280.0..400.0"),
        "NMDA block": ("g * v / (1 + 0.28 * exp(-0.062 * v))", "g=0.0..1.0 v=-90.0..40.0"),
        "dual exponential synapse": ("exp(-t / 5.3) - exp(-t / 0.5)", "t=0.0..300.0"),
        "kidney function": ("142 * (scr / 0.9) ** -1.2 * 0.9938 ** age", "scr=0.9..4.0 age=18..90"),
        "Fisher's z": ("0.5 * log((1 + r) / (1 - r))", "r=-0.99..0.99"),
        "arcsine of a proportion": ("2 * arcsin(sqrt(p))", "p=0.0..1.0?"),
        "Box-Cox": ("(y ** 0.3 - 1) / 0.3", "y=0.1..900.0"),
        "seasonal term": ("3 * sin(0.0172 * day) + 2 * cos(0.0172 * day)", "day=1..3650"),
        "Lorentz polarisation": ("(1 + cos(2 * th) ** 2) / (sin(th) ** 2 * cos(th))", "th=0.05..1.2"),
        "Snell's law": ("arcsin(sin(a) / n)", "a=0.0..1.5 n=1.1..2.4"),
        "absorbance": ("-log10(i / i0)", "i=1.0..900.0 i0=900.0..1000.0"),
        "thermistor": ("1 / (0.001129 + 0.000234 * log(r) + 0.0000000876 * log(r) ** 3)", "r=1000.0..90000.0"),
        "barometric height": ("44330 * (1 - (p / 1013.25) ** 0.1903)", "p=300.0..1050.0"),
        "differential pair": ("0.001 * tanh(v / 0.0517)", "v=-0.2..0.2"),
    },
}

# Each dialect's names for NumPy's functions. It cannot run a formula that needs another.
CIRCULAR = {"sin": "sin", "cos": "cos", "tan": "tan", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
COMMON = CIRCULAR | {"exp": "exp", "log": "log", "sqrt": "sqrt"}
HYPERBOLIC = {"sinh": "sinh", "cosh": "cosh", "tanh": "tanh"}
NAMES = {
    "genesis": COMMON,
    "pspp": COMMON | {"log": "ln", "log10": "lg10"},
    "eden": COMMON | HYPERBOLIC | {"log10": "log10", "arctan2": "atan2", "where": "?:"},
    "wrspice": COMMON | HYPERBOLIC | {"log10": "log10"},
    "spec": COMMON | {"log10": "log10", "arctan2": "atan2", "where": "?:"},
}
SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}


def spelled(node: ast.expr, dialect: str) -> str:
    """A formula in a dialect. Raises `KeyError` if that lacks one of its functions."""
    spell = partial(spelled, dialect=dialect)
    match node:
        case ast.Constant(float() | int() as number):
            return numpy.format_float_positional(float(number), trim="0")
        case ast.UnaryOp(operand=operand):
            return f"(-{spell(operand)})"
        case ast.BinOp(left, ast.Pow(), right) if dialect in ("eden", "spec"):
            return f"pow({spell(left)}, {spell(right)})"
        case ast.BinOp(left, ast.Pow(), right) if dialect == "wrspice":
            return f"({spell(left)} ^ {spell(right)})"
        case ast.BinOp(left, operator, right):
            return f"({spell(left)} {SIGNS[type(operator)]} {spell(right)})"
        case ast.Compare(left, [ast.Lt()], [right]):
            return f"{spell(left)} < {spell(right)}"
        case ast.Call(ast.Name(function), operands):
            name, arguments = NAMES[dialect][function], list(map(spell, operands))
            if name == "?:":
                return "({} ? {} : {})".format(*arguments)
            return f"{{{name} {{{arguments[0]}}}}}" if dialect == "genesis" else f"{name}({', '.join(arguments)})"
    return ast.unparse(node)


def with_numba(formula: str, names: list[str]) -> Any:
    """A ufunc, which is how Numba's users write a loop over rows."""
    functions = {name: getattr(math, spelling) for name, spelling in NAMES["eden"].items() if name != "where"}
    functions["where"] = numba.njit(lambda condition, then, otherwise: then if condition else otherwise)
    return numba.vectorize(eval(f"lambda {', '.join(names)}: {formula}", functions))


def time_formula(formula: str, ranges: str, rows: int) -> Times:
    columns = random_columns({"columns": dict(each.split("=") for each in ranges.split())}, rows)
    engines: dict[str, Callable[[], Any]] = {
        "NumPy": partial(eval, compile(formula, "formula", "eval"), vars(numpy) | columns),
        "numexpr": partial(numexpr.evaluate, formula, columns),
        "Numba": partial(with_numba(formula, list(columns)), *columns.values()),
    }
    # Only PSPP's functions take a missing value.
    for dialect in ["pspp"] if "?" in ranges else dialex.DIALECTS:
        try:
            source = spelled(ast.parse(formula, mode="eval").body, dialect)
        except KeyError:
            continue
        engines[dialect] = partial(dialex.compile(source, dialect).eval, columns, threads=1)
    return race(engines)


def run_suite(suite: str, rows: int, each: bool) -> None:
    ratios: dict[str, list[float]] = {dialect: [] for dialect in dialex.DIALECTS}
    for name, (formula, ranges) in SUITES[suite].items():
        times = time_formula(formula, ranges, rows)
        if each:
            print(f"{name}: " + ", ".join(f"{engine} {seconds / rows * 1e9:.2f}" for engine, seconds in times.items()))
        for dialect in ratios.keys() & times.keys():
            ratios[dialect].append(min(times["NumPy"], times["numexpr"], times["Numba"]) / times[dialect])
    ratios["all"] = [ratio for of_dialect in ratios.values() for ratio in of_dialect]
    means = ", ".join(f"{dialect} {statistics.geometric_mean(found):.2f}" for dialect, found in ratios.items())
    print(f"{suite}, times as fast as the fastest peer: {means}; least {min(ratios['all']):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--each", action="store_true", help="print each formula's nanoseconds a row")
    arguments = parser.parse_args()
    numexpr.set_num_threads(1)
    for suite in arguments.suites or SUITES:
        run_suite(suite, arguments.rows, arguments.each)


if __name__ == "__main__":
    main()
