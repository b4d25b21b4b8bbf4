"""Markdown tables, and their place in the docs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def publish(text: str, page: Path | None, name: str) -> None:
    """Print the text, and put it between the page's `<!-- name -->` and `<!-- /name -->`."""
    print(text)
    if page is not None:
        opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
        before, _, rest = (page.read_text() if page.is_file() else "").partition(opening)
        if closing not in rest:
            raise SystemExit(f"{page} was not changed: it needs the lines {opening} and {closing}")
        page.write_text(f"{before}{opening}\n{text}\n{closing}{rest.partition(closing)[2]}")
