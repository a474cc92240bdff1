"""Times WRspice's formulas on vectors, real and complex, against NumPy.

    python python/benches/vectors.py [--points N] [--each] [SUITE ...]

dialex gets the same arrays as NumPy in each call, and both allocate their result. A figure is the geometric mean of
NumPy's best time over dialex's.
"""

import argparse
import math
import statistics
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy

import dialex

ROUNDS = 3
RUNS = 4
NUMPY = vars(numpy) | {"fft": numpy.fft}

# Each formula in WRspice, and as a user of NumPy writes it.
SUITES: dict[str, dict[str, tuple[str, str]]] = {
    "everyday": {
        "gain": ("db(out / inp)", "20 * log10(abs(out / inp))"),
        "phase": ("ph(out / inp) * 180 / pi", "angle(out / inp, deg=True)"),
        "level": ("db(out)", "20 * log10(abs(out))"),
        "differential magnitude": ("mag(out - inp)", "abs(out - inp)"),
        "impedance": ("out / cur", "out / cur"),
        "low pass": (
            "db(1 / (1 + j(2 * pi * 1.6u * frequency)))",
            "20 * log10(abs(1 / (1 + 2j * pi * 1.6e-6 * frequency)))",
        ),
        "reflection": ("mag((out / cur - 50) / (out / cur + 50))", "abs(((z := out / cur) - 50) / (z + 50))"),
        "real power": ("re(out) * re(cur) + im(out) * im(cur)", "out.real * cur.real + out.imag * cur.imag"),
        "ripple": ("x - mean(x)", "x - x.mean()"),
        "standard deviation": ("sqrt(mean((x - mean(x)) ^ 2))", "x.std()"),
        "mean power": ("mean(x * y)", "(x * y).mean()"),
        "normalised": ("norm(x)", "x / abs(x).max()"),
    },
    "others": {
        "capacitance": ("im(cur / out) / (2 * pi * frequency)", "(cur / out).imag / (2 * pi * frequency)"),
        "closed loop": ("out / (1 + 0.1 * out)", "out / (1 + 0.1 * out)"),
        "delay line": ("inp * exp(-j(2 * pi * 1n * frequency))", "inp * exp(-2j * pi * 1e-9 * frequency)"),
        "line impedance": ("sqrt(out / cur)", "(z := sqrt(out / cur)) * where(z.imag < 0, -1, 1)"),
        "quality factor": ("abs(im(out) / re(out))", "abs(out.imag / out.real)"),
        "relative gain": ("db(out) - db(out[0])", "20 * log10(abs(out)) - 20 * log10(abs(out[0]))"),
        "total noise": ("sqrt(sum(mag(out) ^ 2))", "sqrt((abs(out) ** 2).sum())"),
        "covariance": ("mean((x - mean(x)) * (y - mean(y)))", "((x - x.mean()) * (y - y.mean())).mean()"),
        "duty cycle": ("mean(x > 0.5)", "(x > 0.5).mean()"),
        "energy": ("integ(x * y)", "append(0, cumsum(((p := x * y)[1:] + p[:-1]) * diff(time) / 2))"),
        "slew rate": ("deriv(x)", "gradient(x, time, edge_order=2)"),
        "root mean square": ("rms(x)", "sqrt(trapezoid(x * x, time) / (time[-1] - time[0]))"),
        "peak to peak": ("mpp(x, 0, 1)", "ptp(x[searchsorted(time, 0) : searchsorted(time, 1)])"),
    },
    # No change of the code was made for the sake of these.
    "untuned": {
        "admittance angle": ("ph(cur / out)", "angle(cur / out)"),
        "standing wave ratio": ("(1 + mag(inp / 2)) / (1 - mag(inp / 2))", "(1 + (g := abs(inp / 2))) / (1 - g)"),
        "parallel impedance": ("out * cur / (out + cur)", "out * cur / (out + cur)"),
        "second order section": (
            "mag(1 / (1 - (frequency / 1k) ^ 2 + j(frequency / 5k)))",
            "abs(1 / (1 - (frequency / 1e3) ** 2 + 1j * frequency / 5e3))",
        ),
        "propagation constant": ("ln(out / inp) / 0.3", "log(out / inp) / 0.3"),
        "lossy line": ("50 * tanh(inp)", "50 * tanh(inp)"),
        "squared response": ("db(inp ^ 2)", "20 * log10(abs(inp**2))"),
        "rectified mean": ("mean(abs(x - y))", "abs(x - y).mean()"),
        "one tone": ("sum(x * exp(j(2 * pi * 10k * time)))", "(x * exp(2j * pi * 1e4 * time)).sum()"),
        "offset from the start": ("(x - x[0]) / (y[0] + 2)", "(x - x[0]) / (y[0] + 2)"),
        "diode current": ("1p * (exp((x - mean(x)) / 0.026) - 1)", "1e-12 * (exp((x - x.mean()) / 0.026) - 1)"),
    },
    # WRspice's transform has the opposite exponent, so NumPy's gives the conjugate.
    "fft": {
        "spectrum": ("fft(x)", "fft.rfft(x)"),
        "spectrum in decibels": ("db(fft(x))", "20 * log10(abs(fft.rfft(x)))"),
        "there and back": ("ifft(fft(x))", "fft.irfft(fft.rfft(x))"),
    },
}


def signals(points: int) -> dict[str, Any]:
    """Two waveforms of a transient analysis, and three responses of an AC analysis."""
    rng = numpy.random.default_rng(1)
    time, frequency = numpy.linspace(0, 1e-3, points), numpy.geomspace(1, 1e7, points)
    x, y = (numpy.sin(2e4 * math.pi * time + shift) + rng.normal(0.3, 0.1, points) for shift in (0, 1))
    out, inp, cur = (gain / (1 + 1j * frequency / pole) for gain, pole in ((90, 1e3), (1, 1e6), (0.5, 4e4)))
    return {"time": time, "frequency": frequency, "x": x, "y": y, "out": out, "inp": inp, "cur": cur}


def best_times(ours: Callable[[], Any], theirs: Callable[[], Any]) -> list[float]:
    """The two must agree, and take turns."""
    found, expected = ours(), theirs()
    if not (numpy.allclose(found, expected, 1e-6, 1e-6) or numpy.allclose(found, numpy.conj(expected), 1e-6, 1e-6)):
        raise ValueError("the results differ")
    rounds = [[min(timeit.repeat(engine, number=1, repeat=RUNS)) for engine in (ours, theirs)] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def run_suite(suite: str, points: int, each: bool) -> None:
    arrays, ratios = signals(points), []
    for name, (source, in_numpy) in SUITES[suite].items():
        program, code = dialex.compile(source, "wrspice"), compile(in_numpy, name, "eval")
        data = {key: array for key, array in arrays.items() if key in program.inputs or key == "time"}
        ours, theirs = best_times(partial(program.eval, data, threads=1), partial(eval, code, NUMPY | arrays, {}))
        ratios.append(theirs / ours)
        if each:
            print(f"{name}: dialex {ours / points * 1e9:.2f}, NumPy {theirs / points * 1e9:.2f}")
    mean = statistics.geometric_mean(ratios)
    print(f"{suite} on {points:,} points, times as fast as NumPy: {mean:.2f}; least {min(ratios):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--points", type=int, action="append", help="a power of two; by default 2^12, 2^16 and 2^20")
    parser.add_argument("--each", action="store_true", help="print each formula's nanoseconds a point")
    arguments = parser.parse_args()
    for points in arguments.points or [2**12, 2**16, 2**20]:
        for suite in arguments.suites or SUITES:
            run_suite(suite, points, arguments.each)


if __name__ == "__main__":
    main()
