"""YAML with the line of every key, within limits.

Values are put together from PyYAML's events, since its own loader keeps the last of two equal keys, reads 1e3 as
text and 010 as eight, and follows any depth of nesting.
"""

from __future__ import annotations

import math
import re
import reprlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import yaml

from cavf_guidance.core.errors import InputError
from cavf_guidance.files.text import UNREADABLE, FilePath, refusal

MAX_DEPTH = 20
TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
MAX_LENGTH = 100_000  # as many obstacles, or waypoints, as the guidance takes
MAX_VALUES = 2_000_000  # with every alias written out
TAB_WIDTHS = (2, 4, 8)
PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
WORDS = {
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **dict.fromkeys(("null", "~", ""), None),
    **dict.fromkeys((".inf", "+.inf", "inf"), math.inf),
    "-.inf": -math.inf,
    ".nan": math.nan,
}


class Table(dict[str, Any]):
    """A mapping that knows its own line and those of its keys."""

    def __init__(self, line: int) -> None:
        super().__init__()
        self.line = line
        self.lines: dict[str, int] = {}


def parse_yaml(text: str, path: FilePath) -> Any:
    """Tables, lists and plain values. `path` names the text in errors."""
    indent = re.search(r"^[ -]*\t[ \t]*[^\s#]", text, re.MULTILINE)
    if not indent:
        return _parse(text.replace("\t", " "), path)
    # YAML forbids indenting with tabs, yet editors do it. Accept it where the width of a tab changes nothing.
    readings, errors = [], []
    for width in TAB_WIDTHS:
        try:
            readings.append(_parse(text.expandtabs(width), path))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if len({" ".join(repr(reading).split()) for reading in readings}) > 1:
        line = text.count("\n", 0, indent.start()) + 1
        raise refusal(path, f"line {line}", "tabs and spaces are mixed, so the nesting is unclear; indent with spaces")
    return readings[0]


def dump_yaml(value: Any) -> str:
    """Text that `parse_yaml` reads back as `value`."""
    return yaml.dump(value, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        misread = FLOAT.fullmatch(text) or text.lower() in WORDS
        return self.represent_scalar("tag:yaml.org,2002:str", text, style='"' if misread else None)


_Dumper.add_representer(str, _Dumper.represent_text)


def _parse(text: str, path: FilePath) -> Any:
    try:
        return _Builder(yaml.parse(text, Loader=PARSER), path).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        begun = f" {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        cause = f"not valid YAML: {error.problem}{begun}; check the brackets, quotes and indentation"
        cause = TOO_DEEP if "nesting depth" in str(error.problem) else cause  # newer parsers have a limit too
    except yaml.YAMLError:
        control = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", text)
        line, cause = text.count("\n", 0, control.start() if control else 0) + 1, "a control character; remove it"
    raise refusal(path, f"line {line}", cause)


class _Builder:
    def __init__(self, events: Iterator[Any], path: FilePath) -> None:
        self._events, self._path = events, path
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # the value, how many values it holds, and how deep
        self._count = self._deepest = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, 0)
                if found is not None and value is not None:
                    raise self._refusal(event, "a second document begins; keep one to a file")
                found = value if found is None else found
        return found

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refusal(event, f"the alias *{event.anchor} needs a complete &{event.anchor} before it")
            value, size, height = self._anchors[event.anchor]
            self._add(event, size, depth + height)
            return value
        if event.tag:
            raise self._refusal(event, f"the tag {reprlib.repr(event.tag)} is not supported; remove it")
        count, deepest, self._deepest = self._count, self._deepest, depth
        self._add(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, yaml.MappingStartEvent):
            value = self._table(event, depth + 1)
        else:
            value = [self._value(item, depth + 1) for item in islice(self._children(), MAX_LENGTH + 1)]
            if len(value) > MAX_LENGTH:
                raise self._refusal(event, f"this list is longer than the limit of {MAX_LENGTH:,} entries")
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - count, self._deepest - depth
        self._deepest = max(self._deepest, deepest)
        return value

    def _add(self, event: Any, size: int, depth: int) -> None:
        self._count, self._deepest = self._count + size, max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise self._refusal(event, TOO_DEEP)
        if self._count > MAX_VALUES:
            raise self._refusal(event, f"more than the limit of {MAX_VALUES:,} values, with aliases written out")

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _scalar(self, event: Any) -> Any:
        text = event.value
        if UNREADABLE in text:
            raise self._refusal(event, f"{reprlib.repr(text)} is not UTF-8; save the file as UTF-8")
        if event.style:
            return text
        if INTEGER.fullmatch(text):
            return int(text)
        return float(text) if FLOAT.fullmatch(text) else WORDS.get(text.lower(), text)

    def _table(self, start: Any, depth: int) -> Table:
        table = Table(_line(start))
        for event in self._children():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refusal(event, "a key must be a name")
            key, following = event.value, next(self._events)
            if key in table:
                raise self._refusal(event, f"{key} is given twice, first on line {table.lines[key]}; keep one")
            if isinstance(following, yaml.ScalarEvent) and not following.value and not following.style:
                comma = " (write decimals with a point)" if INTEGER.fullmatch(key) else ""
                raise self._refusal(event, f"{reprlib.repr(key)} has no value{comma}; give it one or remove it")
            table[key], table.lines[key] = self._value(following, depth), _line(event)
        merged = table.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, Table):
                raise self._refusal(start, "<< must be followed by the alias of a mapping")
            for key in [key for key in other if key not in table]:
                table[key], table.lines[key] = other[key], other.lines[key]
        return table

    def _refusal(self, event: Any, cause: str) -> InputError:
        return refusal(self._path, f"line {_line(event)}", cause)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
