"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

from cavf_guidance import Command, Status

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/python.md", "docs/routes.md", "docs/map.md", "docs/traffic.md", "docs/three-dimensions.md"],
)
def test_python_examples_run_and_print(page, capsys):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    for example in examples:
        exec(example, {})
    assert len(capsys.readouterr().out.splitlines()) == len(examples) > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def test_every_status_and_field_of_a_command_is_described():
    text = (ROOT / "docs/python.md").read_text() + (ROOT / "docs/guarded-law.md").read_text()
    assert [name for name in (*map(str, Status), *Command.__dataclass_fields__) if f"`{name}`" not in text] == []
