"""What is known of a table's columns apart from their values, and the plain form in which that is stored."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

Code = float | str | tuple[float, float]
# The codes of one column: as the flag `--missing` has them, such as `"-9, 97 THRU HI"`, or one by one.
Codes = str | float | Iterable[Code | Mapping[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Variable:
    """What a dictionary says of one column.

    Attributes:
        label: A description, such as the text of a question.
        format: How SPSS shows it, such as `F8.2`, `A20` or `DATE11`.
        value_labels: What its codes stand for.
        missing: Its user-missing values: numbers, strings, and pairs of a lowest and a highest number.
        measure: `nominal`, `ordinal` or `scale`.
    """

    label: str | None = None
    format: str | None = None
    value_labels: Mapping[Any, str] = field(default_factory=dict)
    missing: Sequence[Code] = ()
    measure: str | None = None


def stored_codes(codes: Codes) -> str | list[str | tuple[float, float]]:
    """A single number is stored as a range with equal ends. pyreadstat gives each code as a mapping of its ends."""
    if isinstance(codes, str):
        return codes
    stored: list[str | tuple[float, float]] = []
    for code in codes if isinstance(codes, Iterable) else [codes]:
        ends: Any = (code["lo"], code["hi"]) if isinstance(code, Mapping) else code
        low, high = ends if isinstance(ends, (tuple, list)) else (ends, ends)
        if isinstance(low, str) and low == high:
            stored.append(low)
        elif float(low) > float(high):
            raise ValueError(f"the range of missing values from {low} to {high} runs backwards")
        else:
            stored.append((float(low), float(high)))
    return stored


def stored_dictionary(dictionary: Any) -> list[tuple[str, dict[str, Any]]]:
    """Takes pyreadstat's metadata, or a `Variable` for each title."""
    if hasattr(dictionary, "variable_value_labels"):
        dictionary = {title: _of_pyreadstat(dictionary, title) for title in dictionary.column_names}
    if not isinstance(dictionary, Mapping) or not all(isinstance(each, Variable) for each in dictionary.values()):
        raise TypeError("`dictionary` must be pyreadstat's metadata, or a mapping of titles to `dialex.Variable`s")
    return [
        (str(title), vars(each) | {"value_labels": [*each.value_labels.items()], "missing": stored_codes(each.missing)})
        for title, each in dictionary.items()
    ]


def variable_of(stored: dict[str, Any]) -> Variable:
    missing = tuple(code if isinstance(code, str) or code[0] != code[1] else code[0] for code in stored["missing"])
    return replace(Variable(**stored), value_labels=dict(stored["value_labels"]), missing=missing)


def _of_pyreadstat(metadata: Any, title: str) -> Variable:
    return Variable(
        label=metadata.column_names_to_labels.get(title),
        format=metadata.original_variable_types.get(title),
        value_labels=metadata.variable_value_labels.get(title, {}),
        missing=[*metadata.missing_ranges.get(title, ()), *metadata.missing_user_values.get(title, ())],
        measure=metadata.variable_measure.get(title),
    )
