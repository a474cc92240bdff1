"""Writes `reference.txt` beside this file: the exact values that the tests hold the functions to.

Run it with mpmath installed. A line has a function's name, its arguments, the nearest double to its
value, and what that leaves of the value, in units of the last place.
"""

import math
import random
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import mpmath as mp

mp.mp.prec = 1400
rng = random.Random(1)
EACH = 12
"""How many arguments are drawn from each range."""


def between(low: float, high: float) -> list[float]:
    return [rng.uniform(low, high) for _ in range(EACH)]


def sizes(low: float, high: float) -> list[float]:
    """Positive numbers whose binary exponents are spread evenly."""
    return [2.0**exponent for exponent in between(low, high)]


def signed(numbers: list[float]) -> list[float]:
    return [rng.choice((-1, 1)) * number for number in numbers]


def around(*edges: float) -> list[float]:
    """The numbers at which a function changes its method, with their neighbours."""
    return [near for edge in edges for near in (math.nextafter(edge, 0), edge, math.nextafter(edge, 2 * edge))]


def arguments() -> Iterator[tuple[str, Callable[..., mp.mpf], list[tuple[float, ...]]]]:
    def each(numbers: list[float]) -> list[tuple[float, ...]]:
        return [(number,) for number in numbers]

    tiny, largest = signed(sizes(-1074, -1020) + sizes(-60, -3)), sys.float_info.max
    exponents = between(-10, 10) + between(-745, -700) + between(690, 709.78) + around(700, -700)
    yield "exp", mp.exp, each(exponents + tiny)
    yield "exp10", lambda x: mp.power(10, x), each([x / math.log(10) for x in exponents])
    positive = between(0, 10) + between(0.95, 1.05) + sizes(-1074, -1020) + sizes(-1020, 1024)
    positive += around(1, sys.float_info.min, 1 - 1 / 128, 1 + 1 / 64) + [largest]
    yield "ln", mp.log, each(positive)
    yield "log10", mp.log10, each(positive)
    powers: list[tuple[float, ...]] = [(x, rng.uniform(-740, 709) / math.log(x)) for x in positive if x != 1]
    powers += [(x, float(rng.randint(-20, 20))) for x in between(-9, 9)]
    powers += [(x, y) for y in (-1.0, 0.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0) for x in (1.1, 1e35, 7e-35)]
    yield "pow", mp.power, powers
    # The last is the double that comes nearest of all to a multiple of a right angle.
    angles = between(-7, 7) + between(-2e6, 2e6) + signed(sizes(20, 1024)) + tiny + around(1.5e6)
    angles += [float(round(x) * mp.pi / 2) for x in sizes(0, 30)]
    angles += [math.pi, 1e22, largest, math.ldexp(6381956970095103, 797)]
    for name in ("sin", "cos", "tan"):
        yield name, getattr(mp, name), each(angles)
    fractions = between(-1, 1) + between(0.45, 0.55) + signed([1 - x for x in sizes(-53, -2)]) + tiny
    for name in ("asin", "acos", "atanh"):
        yield name, getattr(mp, name), each(fractions + around(0.5, 2**-28))
    any_size = between(-5, 5) + signed(sizes(2, 60) + sizes(60, 1024)) + tiny + around(1, 2**30, 2**-30)
    for name in ("atan", "asinh"):
        yield name, getattr(mp, name), each(any_size)
    yield "acosh", mp.acosh, each([1 + abs(x) for x in any_size])
    points: list[tuple[float, ...]] = list(zip(any_size, reversed(any_size), strict=True))
    points += [(x, x * rng.uniform(-2, 2)) for x in signed(sizes(-1060, -890) + sizes(890, 1022))]
    yield "atan2", mp.atan2, points
    moderate = between(-0.5, 0.5) + between(-25, 25) + signed(between(690, 710.47)) + tiny
    for name in ("sinh", "cosh", "tanh"):
        yield name, getattr(mp, name), each(moderate + around(0.125, 0.25, 20, 700))


def nearest(value: mp.mpf) -> float:
    """mpmath would round a subnormal number twice."""
    if abs(value) < sys.float_info.min:
        return math.copysign(math.ldexp(int(mp.nint(mp.ldexp(value, 1074))), -1074), mp.sign(value))
    return float(value)


if __name__ == "__main__":
    lines = []
    for name, function, cases in arguments():
        for case in cases:
            value = function(*map(mp.mpf, case))
            rest = float((value - nearest(value)) / math.ulp(nearest(value)))
            lines.append(" ".join([name, *map(repr, case), repr(nearest(value)), f"{rest:.2f}"]))
    Path(__file__).with_name("reference.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
