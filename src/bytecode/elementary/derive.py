"""Derives the constants of the elementary functions, and writes `constants.rs` beside this file.

Run it with mpmath installed: `python src/bytecode/elementary/derive.py && cargo fmt`.
Each polynomial interpolates its function at Chebyshev nodes, which is within a bit of the best fit.
"""

import struct
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeAlias

import mpmath as mp

mp.mp.prec = 1400
STEPS = 32
"""The length of a table."""

Real: TypeAlias = mp.mpf
lines = [
    "//! The tables and coefficients of the elementary functions. `derive.py` writes this file.",
    "//!",
    "//! A constant that needs more precision than one double has is stored as a rounded value and a",
    "//! small correction, called its *tail*. A polynomial's coefficients start with the constant term.",
    "",
    "#![allow(clippy::approx_constant)]",
    "",
    "use crate::bytecode::lanes::LaneTable;",
]


def emit(doc: str, item: str) -> None:
    lines.extend(["", *(f"/// {line}" for line in doc.split("\n")), item])


def spelled(numbers: Iterable[Real]) -> str:
    """The items of an array, four to a line."""
    items = [f"{float(number)!r}," for number in numbers]
    rows = (" ".join(items[first : first + 4]) for first in range(0, len(items), 4))
    return "[\n" + "".join(f"    {row}\n" for row in rows) + "]"


def array(name: str, doc: str, numbers: list[Real]) -> None:
    item = f"pub(super) const {name}: [f64; {len(numbers)}] = {spelled(numbers)};"
    emit(doc, f"#[rustfmt::skip]\n{item}")


def table(name: str, doc: str, numbers: list[Real]) -> None:
    emit(doc, f"#[rustfmt::skip]\npub(super) static {name}: LaneTable = LaneTable({spelled(numbers)});")


def double(number: Real) -> Real:
    return Real(float(number))


def multiple_of(number: Real, exponent: int) -> Real:
    """The nearest multiple of 2 to this power."""
    return mp.ldexp(mp.nint(mp.ldexp(number, -exponent)), exponent)


def with_tail(number: Real) -> list[Real]:
    return [double(number), number - double(number)]


def fit(function: Callable[[Real], Real], low: Real, high: Real, count: int) -> list[Real]:
    """Coefficients for an interval. The nodes are moved a hair, since most quotients fail at 0."""
    hair = mp.ldexp(1, -80)
    return list(reversed(mp.chebyfit(function, [low + hair, high + hair], count)))


def series(name: str, doc: str, function: Callable[[Real], Real], power: int, limit: Real, count: int) -> None:
    """Coefficients of P, such that function(x) = x**power * P(x**2) up to the limit."""

    def of_square(square: Real) -> Real:
        return function(mp.sqrt(square)) / mp.sqrt(square) ** power

    array(name, doc, fit(of_square, Real(0), limit**2, count))


def exponential() -> None:
    step = mp.ln2 / STEPS
    array("LN_2_STEP", "ln(2) / 32 as the sum of two doubles: the rounded value and a small correction.", with_tail(step))
    array("LN_10", "ln 10 as the sum of two doubles: the rounded value and a small correction.", with_tail(mp.ln10))
    powers = [mp.exp(step * index) for index in range(STEPS)]

    def less_index(power: Real, index: int) -> Real:
        (bits,) = struct.unpack("Q", struct.pack("d", float(power)))
        return Real(struct.unpack("d", struct.pack("Q", bits - (index << 47)))[0])

    table(
        "POWERS_OF_TWO",
        "Entry j is 2^(j/32), with `j << 47` subtracted from its bit pattern. So for any integer k,\n"
        "adding `k << 47` to the bits of entry k mod 32 gives 2^(k/32), with the right exponent.",
        [less_index(power, index) for index, power in enumerate(powers)],
    )
    tails = [power / double(power) - 1 for power in powers]
    table("POWER_TAILS", "Entry j is the relative error of rounding 2^(j/32) to a double: exact / rounded - 1.", tails)
    coefficients = fit(lambda r: (mp.expm1(r) - r) / r**2, -step / 2, step / 2, 5)
    array("EXP", "The coefficients of a polynomial in r that approximates (exp r - 1 - r) / r² for\n"
        "|r| ≤ ln(2) / 64.", coefficients)


def best_reciprocal(index: int) -> tuple[Real, Real]:
    """The c for which z * c - 1 is least and yet exact all over an interval, and that largest size."""
    low = 1 + Real(2 * index - 1) / (2 * STEPS) if index else 1 - Real(1) / (4 * STEPS)
    high = 1 + Real(2 * index + 1) / (2 * STEPS)
    choices = []
    for bits in (5, 6, 7):
        reciprocal = multiple_of(2 / (low + high), -bits) if index else Real(1)
        size = max(abs(low * reciprocal - 1), abs(high * reciprocal - 1))
        # The product is a multiple of 2**-(52 + bits), so 53 bits hold it up to this size.
        if size <= mp.ldexp(1, 1 - bits):
            choices.append((size, reciprocal))
    size, reciprocal = min(choices)
    return reciprocal, size


def logarithm() -> None:
    reciprocals, sizes = zip(*map(best_reciprocal, range(STEPS)), strict=True)
    logarithms = [-mp.log(reciprocal) for reciprocal in reciprocals]
    heads = [multiple_of(logarithm, -42) for logarithm in logarithms]
    ln_2 = multiple_of(mp.ln2, -42)
    array("LN_2", "ln 2 as the sum of two doubles: its value rounded to 42 binary places, and a small correction.", [ln_2, mp.ln2 - ln_2])
    array("LOG10_E", "1 / ln 10 as the sum of two doubles: the rounded value and a small correction.", with_tail(1 / mp.ln10))
    table(
        "RECIPROCALS",
        "Entry j is an approximation c of 1 / (1 + j/32). It has so few significant bits that, for any z\n"
        "near 1 + j/32, a fused multiply-add computes z * c - 1 without rounding.",
        list(reciprocals),
    )
    table("LOGARITHMS", "ln(1/c) for each entry c of `RECIPROCALS`, rounded to 42 binary places.", heads)
    tails = [logarithm - head for logarithm, head in zip(logarithms, heads, strict=True)]
    table("LOGARITHM_TAILS", "The rounding error of each entry of `LOGARITHMS`: the exact value minus the stored one.", tails)
    size = max(sizes)
    array(
        "LN",
        f"The coefficients of a polynomial in r that approximates (ln(1 + r) - r) / r² for |r| ≤ {float(size):.4f}.",
        fit(lambda r: (mp.log1p(r) - r) / r**2, -size, size, 8),
    )
    array(
        "LN_AFTER_SQUARE",
        "The coefficients of a polynomial in r that approximates (ln(1 + r) - r + r²/2) / r³ for\n"
        f"|r| ≤ {float(size):.4f}.",
        fit(lambda r: (mp.log1p(r) - r + r**2 / 2) / r**3, -size, size, 8),
    )


def circular() -> None:
    step = 2 * mp.pi / STEPS
    head, tail = with_tail(step)
    middle = multiple_of(tail, -86)
    array(
        "ANGLE_STEP",
        "π/16 as the sum of three doubles, the largest first. The second has only 30 significant bits, so\n"
        "that multiplying it by an integer of up to 23 bits is exact.",
        [head, middle, tail - middle],
    )
    sines = [mp.sinpi(Real(2 * index) / STEPS) for index in range(STEPS)]
    table("SINES", "Entry j is sin(jπ/16).", sines)
    table("SINE_TAILS", "The rounding error of each entry of `SINES`: the exact value minus the stored one.", [with_tail(sine)[1] for sine in sines])
    limit = step / 2
    series("SIN", "The coefficients of a polynomial in r² that approximates (sin r - r) / r³ for |r| ≤ π/32.", lambda r: mp.sin(r) - r, 3, limit, 4)
    series("COS", "The coefficients of a polynomial in r² that approximates (cos r - 1) / r² for |r| ≤ π/32.", lambda r: mp.cos(r) - 1, 2, limit, 4)
    words = [int(mp.ldexp(1 / (2 * mp.pi), 64 * index)) % 2**64 for index in range(20)]
    emit(
        "The binary digits of 1 / 2π, 64 to a word. The first word is the integer part, which is 0.",
        f"pub(super) static TURNS_PER_RADIAN: [u64; {len(words)}] = [{', '.join(f'{word:#018x}' for word in words)}];",
    )


def inverse_circular() -> None:
    array("RIGHT_ANGLE", "π/2 as the sum of two doubles: the rounded value, which happens to need only 49 binary places,\n"
        "and a small correction.", with_tail(mp.pi / 2))
    angles = [mp.atan(Real(index) / 16) for index in range(STEPS)]
    table("ARC_TANGENTS", "Entry j is atan(j/16), rounded to 50 binary places.", [multiple_of(a, -50) for a in angles])
    table("ARC_TANGENT_TAILS", "The rounding error of each entry of `ARC_TANGENTS`: the exact value minus the stored one.", [a - multiple_of(a, -50) for a in angles])
    series("ATAN", "The coefficients of a polynomial in t² that approximates (atan t - t) / t³ for |t| ≤ 1/32.", lambda t: mp.atan(t) - t, 3, Real(1) / 32, 4)
    series("ASIN", "The coefficients of a polynomial in s² that approximates (asin s - s) / s³ for |s| ≤ 1/2.", lambda s: mp.asin(s) - s, 3, Real(1) / 2, 13)


def hyperbolic() -> None:
    limit = Real(1) / 4
    series("SINH", "The coefficients of a polynomial in x² that approximates (sinh x - x) / x³ for |x| ≤ 1/4.", lambda x: mp.sinh(x) - x, 3, limit, 5)
    series("TANH", "The coefficients of a polynomial in x² that approximates (tanh x - x) / x³ for |x| ≤ 1/8.", lambda x: mp.tanh(x) - x, 3, limit / 2, 6)


if __name__ == "__main__":
    for family in (exponential, logarithm, circular, inverse_circular, hyperbolic):
        family()
    Path(__file__).with_name("constants.rs").write_text("\n".join(lines) + "\n", encoding="utf-8")
