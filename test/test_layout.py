"""Each folder has one job, and imports point toward the core."""

import ast
import re
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "cavf_guidance"
FOLDERS = sorted({file.parent for file in PACKAGE.rglob("*.py")})
# A folder may import those in the rows above its own.
LAYERS = (
    ("core",),
    ("files", "messages"),
    ("missions",),
    ("sim", "supervisor", "autopilot"),
    ("drawing", "launching"),
    ("report",),
    ("bags", "nodes"),
    ("commands",),
)
# Within the core, the parts that each may import beside the shared files.
CORE_PARTS = {
    "paper": set(),
    "perception": set(),
    "world": {"perception"},
    "guard": {"paper", "world"},
    "navigation": {"perception", "world"},
    "guarded": {"guard", "paper", "perception", "world"},
    "separation": {"perception", "world"},
}


def imported(folder):
    """Every dotted name that a folder's files import, also within functions."""
    names = set()
    for file in (PACKAGE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return names


def beneath(prefix, names):
    return {name.removeprefix(prefix).split(".")[0] for name in names if name.startswith(prefix)}


def test_every_folder_has_a_layer():
    assert {folder.name for folder in FOLDERS if folder.parent == PACKAGE} == {name for row in LAYERS for name in row}


@pytest.mark.parametrize(("row", "folder"), [(row, folder) for row, names in enumerate(LAYERS) for folder in names])
def test_imports_point_toward_the_core(row, folder):
    allowed = {folder, "moved", *(name for names in LAYERS[:row] for name in names)}
    assert beneath("cavf_guidance.", imported(folder)) <= allowed


@pytest.mark.parametrize("part", CORE_PARTS)
def test_the_parts_of_the_core_stand_apart(part):
    assert beneath("cavf_guidance.core.", imported(f"core/{part}")) & CORE_PARTS.keys() <= {part, *CORE_PARTS[part]}


def test_the_core_needs_numpy_and_scipy_alone():
    assert beneath("", imported("core")) - sys.stdlib_module_names <= {"cavf_guidance", "numpy", "scipy"}


def test_only_the_nodes_import_ros():
    ros = re.compile(r"rcl\w+|\w+_msgs|tf2_ros")
    folders = [name for row in LAYERS for name in row if any(map(ros.fullmatch, beneath("", imported(name))))]
    assert folders == ["nodes"]


def test_the_autopilot_folder_opens_no_socket():
    assert not imported("autopilot") & {"socket", "serial", "pymavlink.mavutil"}


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_folder_is_small_and_says_what_belongs_in_it(folder):
    assert len([file for file in folder.glob("*.py") if file.stem != "__init__"]) <= 16
    assert 1 <= len(ast.get_docstring(ast.parse((folder / "__init__.py").read_text())).splitlines()) <= 2
