"""WRspice's vectors, whose memory is lent and handed over, and the shortcut for the next dict of them."""

import gc

import numpy
import pytest

import dialex


def wrspice(source, **options):
    return dialex.compile(source, "wrspice", **options)


def outcome(program, data):
    try:
        result = program.eval(data)
    except dialex.Error as error:
        return error.kind, error.message
    return type(result), numpy.asarray(result).dtype, repr(numpy.asarray(result).tolist())


def test_a_result_is_writable_and_shares_nothing_with_its_input():
    z = numpy.arange(100) + 1j
    for source in ("z", "max(z, z)", "z * 1"):
        program = wrspice(source)
        for _ in range(2):
            result = program.eval({"z": z})
            gc.collect()
            assert numpy.array_equal(result, z)
            result[0] = 7
            assert z[0] == 1j


def test_an_environment_keeps_its_own_copy():
    x, env = numpy.arange(100.0), dialex.Env(dialect="wrspice")
    env["x"] = x
    wrspice("mean(y)").eval({"y": x}, env=env)
    x[:] = 0
    wrspice("x").eval(env)[:] = 0
    assert wrspice("mean(x) + mean(y)").eval(env) == 99


def test_an_array_is_no_longer_lent_after_the_call():
    x, program = numpy.arange(100.0), wrspice("x - mean(x)")
    for size in (200, 300):
        program.eval({"x": x})
        x.resize(size)


@pytest.mark.parametrize("source", ["x - mean(x)", "mag(j(x) + k)", "sum(1 / x)", "deriv(x * k)", "sqrt(x)"])
def test_a_later_dict_gets_what_a_first_one_would(source):
    x = numpy.linspace(1, 2, 64)
    first = {"x": x, "k": 2.0, "time": x}
    variations = [
        {"x": x * 3},
        {"x": x - 1},
        {"x": -x},
        {"x": x[::-1]},
        {"x": x[:40]},
        {"x": x[:1], "time": x[:1]},
        {"x": x[:0]},
        {"x": x + 1j},
        {"x": x.astype("float32")},
        {"x": x.astype(">f8")},
        {"x": x.reshape(8, 8)},
        {"x": numpy.ma.masked_greater(x, 1.5)},
        {"x": dialex.vector(x, x * x)},
        {"x": 4.0},
        {"k": 3},
        {"k": x},
        {"time": x * x},
    ]
    for changes in variations:
        used = wrspice(source)
        used.eval(first)
        assert outcome(used, first | changes) == outcome(wrspice(source), first | changes), changes


def test_rows_serve_a_formula_whose_vectors_would_pass_a_limit():
    f = numpy.linspace(1, 2, 1000)
    program = wrspice("mag(1 + j(f))", limits=dialex.Limits(memory_bytes=4000))
    assert numpy.allclose(program.eval({"f": f}), numpy.hypot(1, f))
