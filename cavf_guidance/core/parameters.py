"""Parameters, declared once as dataclass fields. Validation, ROS declarations and the docs' tables read them here."""

from __future__ import annotations

import dataclasses
import difflib
import functools
import math
import numbers
import reprlib
import typing
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass
from typing import Any, TypeVar

import numpy as np

from cavf_guidance.core.errors import InputError

T = TypeVar("T")
Point = tuple[float, float]
LARGEST = 1e9  # beyond any distance, speed or rate on Earth, and safe to square
REQUIRED: Any = MISSING
TYPO = 0.8  # in a parameter file, a name this like one of ours is a slip; any other may be for another node
# From here on, a number was more likely meant as degrees: over a whole turn, or half of one in a second.
DOUBTFUL = {"rad": 6.3, "rad/s": 3.0}


@dataclass(frozen=True)
class Parameter:
    """One declaration. `kind` is the field's type without its `| None`; `optional` says whether it had one."""

    description: str
    unit: str = ""
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    infinite: bool = False
    name: str = ""
    kind: Any = None
    optional: bool = False
    default: Any = None

    @property
    def allowed(self) -> str:
        """The range in words; empty where any value of the type will do."""
        if self.choices:
            return " or ".join(self.choices)
        bounds = (("at least", self.minimum), ("above", self.above), ("at most", self.maximum))
        return " and ".join(f"{words} {bound:.10g}" for words, bound in bounds if bound is not None)

    def checked(self, value: object) -> Any:
        """`value` as the declared type, or an InputError."""
        return None if value is None and self.optional else self._as(self.kind, value)

    def doubt(self, value: object) -> str:
        """A warning for an angle that looks like degrees. One that was converted from degrees has many decimals."""
        if not isinstance(value, float | int) or not DOUBTFUL.get(self.unit, math.inf) <= abs(value) < math.inf:
            return ""
        if value != round(value, 2):
            return ""
        degrees = f"{math.degrees(value):.0f}{self.unit.replace('rad', '°')}"
        return f"{self.name} is {value:g} {self.unit}, which is {degrees}; {self._in_degrees(value)}"

    def _in_degrees(self, number: float) -> str:
        return f"for degrees write '{number:g} {self.unit.replace('rad', 'deg')}'"

    def _as(self, kind: Any, value: object) -> Any:
        if typing.get_origin(kind) is tuple:
            return self._as_tuple(typing.get_args(kind), value)
        if kind in (float, int):
            return self._as_number(kind, value)
        if not isinstance(value, kind):
            raise self._refusal({bool: "true or false", str: "text"}.get(kind, f"a {kind.__name__}"), value)
        if self.choices and value not in self.choices:
            raise self._refusal(self.allowed, value)
        return value

    def _as_tuple(self, kinds: tuple[Any, ...], value: object) -> tuple[Any, ...]:
        any_length = kinds[-1] is Ellipsis
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(items, list | tuple) or not (any_length or len(items) == len(kinds)):
            raise self._refusal("a list" if any_length else f"a list of {len(kinds)} numbers", value)
        return tuple(self._as(kinds[0], item) for item in items)

    def _as_number(self, kind: Any, value: Any) -> Any:
        number = value
        if isinstance(value, str) and self.unit.startswith("rad"):
            number = _from_degrees(value, self.unit.replace("rad", "deg"))
        if isinstance(number, bool) or not isinstance(number, numbers.Real):
            raise self._refusal("a number" + (f" in {self.unit}" if self.unit else ""), value)
        return self._in_range(kind, number)

    def _in_range(self, kind: Any, number: Any) -> Any:
        if not abs(number) <= (LARGEST if kind is float else 2**63) and not (self.infinite and number == math.inf):
            raise self._refusal(f"a finite number no larger than {LARGEST:g}", number)
        if kind is int and number != int(number):
            raise self._refusal("a whole number", number)
        if (
            (self.minimum is not None and number < self.minimum)
            or (self.above is not None and number <= self.above)
            or (self.maximum is not None and number > self.maximum)
        ):
            hint = f" ({self._in_degrees(number)})" if self.unit == "rad" and number > math.pi / 2 else ""
            raise self._refusal(f"{self.allowed} {self.unit}".strip() + hint, number)
        return kind(number)

    def _refusal(self, wanted: str, value: object) -> InputError:
        return InputError(f"{self.name} must be {wanted}, not {reprlib.repr(value)}", self.name)


def _from_degrees(text: str, unit: str) -> float | str:
    """Radians for '35 deg'; any other text comes back as it is, to be refused."""
    try:
        return math.radians(float(text.removesuffix(unit))) if text.endswith(unit) else text
    except ValueError:
        return text


def parameter(default: Any, description: str, unit: str = "", **limits: Any) -> Any:
    """A dataclass field. `limits` are minimum, above, maximum, choices and infinite; `default` may be REQUIRED."""
    return dataclasses.field(default=default, metadata={"parameter": Parameter(description, unit, **limits)})


@functools.cache
def declared(cls: type) -> dict[str, Parameter]:
    """The parameters of a dataclass by name, in their order."""
    hints, found = typing.get_type_hints(cls), {}
    for field in dataclasses.fields(cls):
        if "parameter" in field.metadata:
            hint = hints[field.name]
            optional = type(None) in typing.get_args(hint)
            kind = typing.get_args(hint)[0] if optional else hint
            found[field.name] = dataclasses.replace(
                field.metadata["parameter"], name=field.name, kind=kind, optional=optional, default=field.default
            )
    return found


class Validated:
    """Base of frozen dataclasses whose parameters are checked, and brought to their types, on construction."""

    def __post_init__(self) -> None:
        cls: type = type(self)
        for name, declaration in declared(cls).items():
            object.__setattr__(self, name, declaration.checked(getattr(self, name)))


def doubts(*instances: Any) -> list[str]:
    """The warnings for the angles in dataclasses and in those within them; for each name, the first."""
    found: dict[str, str] = {}
    waiting = list(instances)
    for instance in waiting:
        parameters = declared(typing.cast(type, type(instance)))
        for field in dataclasses.fields(instance):
            value = getattr(instance, field.name)
            waiting += filter(dataclasses.is_dataclass, value if isinstance(value, tuple) else [value])
            if field.name in parameters and (doubt := parameters[field.name].doubt(value)):
                found.setdefault(field.name, doubt)
    return list(found.values())


def unknown_name(name: object, known: Iterable[str], what: str = "parameter") -> InputError:
    """The error for a misspelt name, with the nearest known one."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name), names, n=1, cutoff=0.5)
    cure = f"did you mean '{nearest[0]}'?" if nearest else f"use one of {', '.join(names)}"
    return InputError(f"unknown {what} {reprlib.repr(name)}; {cure}", str(name))


def build(cls: type[T], values: Mapping[str, Any]) -> T:
    """An instance from names and values, with a clear error for a name that is misspelt or missing."""
    parameters = declared(typing.cast(type, cls))
    for name in values:
        if name not in parameters:
            raise unknown_name(name, parameters)
    for name, declaration in parameters.items():
        if declaration.default is MISSING and name not in values:
            raise InputError(f"{name} is missing; add it. {declaration.description}")
    return cls(**values)


def markdown_table(cls: type) -> str:
    """The table of a dataclass's parameters, as the docs show it."""
    rows = ["| Name | Default | Unit | Range | Meaning |", "|---|---|---|---|---|"]
    for p in declared(cls).values():
        rows.append(f"| `{p.name}` | {_shown(p.default)} | {p.unit} | {p.allowed} | {p.description} |")
    return "\n".join(rows)


def _shown(default: object) -> str:
    if default is MISSING:
        return "required"
    if default is None or default == "" or dataclasses.is_dataclass(default):
        return ""
    if isinstance(default, bool):
        return f"`{str(default).lower()}`"
    return f"`{list(default) if isinstance(default, tuple) else default}`"
