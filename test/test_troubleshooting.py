"""The troubleshooting page quotes only what the product prints."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ANY = "…"


def texts(node):
    """The strings in this code, with a mark for each value that is filled in. Docstrings are never printed."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else ANY for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts(child)


def test_every_quoted_message_is_in_the_source():
    files = [*ROOT.glob("cavf_guidance/**/*.py"), *ROOT.glob("launch/*.py"), ROOT / "tools/in_env.py"]
    printed = "\n".join(text for file in files for text in texts(ast.parse(file.read_text("utf-8"))))
    cells = re.findall(r"^\| (?!Message)(.*?) \|", (ROOT / "docs/troubleshooting.md").read_text("utf-8"), re.MULTILINE)
    quoted = [re.findall("`(.*?)`", cell) for cell in cells]
    assert quoted and all(quoted)
    assert [message for messages in quoted for message in messages if message not in printed] == []
