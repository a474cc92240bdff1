"""What `dialex.compile` takes besides the source."""

import copy
import datetime
import inspect
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, TypedDict, Unpack

from ._dictionary import Codes, stored_codes, stored_dictionary
from ._errors import expect

_TYPE_NAMES: dict[object, str] = {float: "float", int: "int", bool: "int", str: "string", object: "any"}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """How much one compilation or evaluation may use. `None` keeps a default.

    Attributes:
        source_bytes: The longest source text; 1 MiB.
        nesting: The deepest nesting, in source text and in values; 1,000.
        memory_bytes: What the values of one evaluation may take; 256 MiB.
        retained_bytes: What may outlast an evaluation; 1 GiB.
        work: The steps of one evaluation, each roughly a nanosecond; 500 million.
    """

    source_bytes: int | None = None
    nesting: int | None = None
    memory_bytes: int | None = None
    retained_bytes: int | None = None
    work: int | None = None


@dataclass(frozen=True)
class Function:
    """A host function with more to say than its callable.

    Attributes:
        call: What is called. Without `numeric` it gets values as they are, and in GENESIS words as strings.
        numeric: It gets floats, converted as for the dialect's own functions, and gives a float.
        pure: Equal arguments give equal results and a call has no effect, so it may be made more or less often.
    """

    call: Callable[..., Any]
    numeric: bool = False
    pure: bool = False


class Options(TypedDict, total=False):
    """The keywords of `dialex.compile`, which describes them."""

    types: Mapping[str, type | str]
    constants: Mapping[str, Any]
    functions: Mapping[str, Callable[..., Any] | Function]
    missing: Mapping[str, Codes]
    dictionary: Any
    limits: Limits
    strict: bool | None
    seed: int | None
    now: datetime.datetime | float | None
    optimize: bool
    tkeden_equality: bool


def as_stored(**options: Unpack[Options]) -> dict[str, Any]:
    """The options that were given, checked and in built-in types. Pickles hold this form."""
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    stored: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    converters: dict[str, Callable[[Any], Any]] = {
        "types": type_name,
        # The program and its pickle must both have the values of this moment.
        "constants": copy.deepcopy,
        "functions": _stored_function,
        "missing": stored_codes,
    }
    for option in converters.keys() & stored.keys():
        expect(stored[option], Mapping, option)
        stored[option] = {name: converters[option](value) for name, value in stored[option].items()}
    if "dictionary" in stored:
        stored["dictionary"] = stored_dictionary(stored["dictionary"])
    if "limits" in stored:
        stored["limits"] = given_limits(stored["limits"])
    if isinstance(now := stored.get("now"), datetime.datetime):
        offset = now.utcoffset() or datetime.timedelta()
        stored["now"] = (now.replace(tzinfo=datetime.UTC) - offset).timestamp()
        stored["utc_offset"] = round(offset.total_seconds())
    elif now is not None:
        stored["utc_offset"] = 0
    return stored


def given_limits(limits: Limits) -> dict[str, int]:
    expect(limits, Limits, "limits")
    return {name: most for name, most in asdict(limits).items() if most is not None}


def type_name(kind: type | str) -> str:
    if kind in _TYPE_NAMES.values():
        return str(kind)
    if kind not in _TYPE_NAMES:
        raise ValueError(f"a type must be float, int or str, not {kind!r}")
    return _TYPE_NAMES[kind]


def _stored_function(function: Callable[..., Any] | Function) -> tuple[Callable[..., Any], bool, bool]:
    host = function if isinstance(function, Function) else Function(function)
    if not callable(host.call):
        raise TypeError(f"a host function must be callable, and {host.call!r} is not")
    return host.call, host.numeric, host.pure


def arity(function: Callable[..., Any]) -> tuple[int, int | None]:
    """The least and the most positional arguments, as far as the callable tells."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return 0, None
    positional = [each for each in parameters if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)]
    has_rest = any(each.kind is each.VAR_POSITIONAL for each in parameters)
    return sum(each.default is each.empty for each in positional), None if has_rest else len(positional)
