"""Filling in a self-contained HTML page."""

import re
from pathlib import Path

STYLE = Path(__file__).with_name("page.css")


def fill_page(template: Path, **parts: str) -> str:
    """Replace each {{name}} in one pass, so that nothing in a part is taken for a placeholder.

    `style` is the shared style sheet, and `script` the .js file beside the template.
    """
    files = {"style": STYLE, "script": template.with_suffix(".js")}
    parts |= {name: path.read_text(encoding="utf-8") for name, path in files.items()}
    return re.sub(
        r"\{\{(\w+)\}\}", lambda match: parts[match[1]], template.read_text(encoding="utf-8")
    )
