"""`QGC WPL` files: the missions and fences of Mission Planner and MAVProxy."""

from __future__ import annotations

import math
import re
import reprlib

from cavf_guidance.core.errors import InputError
from cavf_guidance.files.text import FilePath, refusal
from cavf_guidance.missions.fence import FENCE_COMMANDS
from cavf_guidance.missions.geodesy import checked_position
from cavf_guidance.missions.items import ABOVE_SEA, GLOBAL_FRAMES, JUMP, MAX_ITEMS, WAYPOINT, Contents, Item, fence_item

COLUMNS = (
    *("index", "current", "frame", "command", "param1", "param2", "param3", "param4"),
    *("latitude", "longitude", "altitude", "autocontinue"),
)
WHOLE = ("index", "current", "frame", "command")
HEADER = re.compile(r'^[ \t"]*QGC[ \t]+WPL\b(.*)', re.IGNORECASE | re.MULTILINE)
NUMBER = re.compile(r"[-+]?(([0-9]+([.,][0-9]*)?|[.,][0-9]+)(e[-+]?[0-9]+)?|nan)", re.IGNORECASE)


def parse_wpl(text: str, path: FilePath) -> Contents:
    numbered = enumerate((line.partition("#")[0].strip() for line in text.split("\n")), 1)
    lines = [(number, line) for number, line in numbered if line.strip(",; \t")]
    header = HEADER.match(lines[0][1]) if lines else None
    version = header[1].strip('",; \t') if header else None
    if version not in ("110", "120"):
        raise refusal(path, f"line {lines[0][0] if lines else 1}", "the file must begin with 'QGC WPL 110'")
    if len(lines) - 1 > MAX_ITEMS:
        raise refusal(path, "", f"more than the limit of {MAX_ITEMS:,} items")

    contents, previous = Contents(), None
    for number, line in lines[1:]:
        place = f"line {number}"
        try:
            index, _, frame, command, *params, _ = _row(line)
            if previous is not None and index <= previous:
                raise InputError(f"item {index:g} follows item {previous:g}, so their order is unclear; renumber them")
            if previous is not None and index > previous + 1:
                contents.passed_over.append((place, "the numbering skips an item before this one"))
            previous = index
            item = Item(place, index, int(command), int(frame), tuple(params))
            if command in FENCE_COMMANDS:
                contents.fence.append(fence_item(item, path))
            elif index == 0 and command in (0, WAYPOINT) and version == "110" and frame in GLOBAL_FRAMES:
                # The first row is home, and all zeros where that was never set.
                contents.home = checked_position(*params[4:6]) if any(params[4:6]) else None
                contents.home_altitude = params[6] if frame in ABOVE_SEA else math.nan
            else:
                contents.items.append(item)
        except InputError as error:
            raise refusal(path, place, error) from None
    if contents.passed_over and any(item.command == JUMP for item in contents.items):
        # Ground stations renumber the items as they load them, but leave a jump's target as it is.
        raise refusal(path, contents.passed_over[0][0], "the numbering skips an item, so jumps are unclear; renumber")
    return contents


def _row(line: str) -> list[float]:
    # A comma is a decimal mark wherever anything else parts the columns.
    line = line.rstrip(",; \t")
    cells = [cell.strip() for cell in line.split(";")] if ";" in line else line.split()
    if len(cells) == 1 or cells[0].endswith(","):
        cells = [cell.strip() for cell in line.split(",")]
    if len(cells) != len(COLUMNS):
        cause = (
            "the line is cut off or lacks a value" if len(cells) < len(COLUMNS) else "look for a stray space or comma"
        )
        raise InputError(f"{len(cells)} columns in place of {len(COLUMNS)}; {cause}")
    row = []
    for name, cell in zip(COLUMNS, (cell.strip('"') for cell in cells), strict=True):
        if not NUMBER.fullmatch(cell):
            raise InputError(f"{name} must be a number, not {reprlib.repr(cell)}")
        row.append(float(cell.replace(",", ".")))
        if name in WHOLE and not row[-1].is_integer():
            raise InputError(f"{name} must be a whole number, not {reprlib.repr(cell)}")
    return row
