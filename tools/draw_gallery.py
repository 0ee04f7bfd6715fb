"""Run the examples of each page that has pictures, and write the one that follows each."""

import re
from pathlib import Path

from matplotlib import pyplot

DOCS = Path(__file__).parents[1] / "docs"
EXAMPLE = re.compile(
    r"^```python\n(.*?)^```\n(?:\n!\[[^]]*\]\(([^)]*)\))?", re.MULTILINE | re.DOTALL
)
STYLE = {
    "figure.figsize": (5.5, 2.8),
    "figure.constrained_layout.use": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def draw(page: str) -> None:
    names: dict[str, object] = {}
    for code, picture in EXAMPLE.findall(page):
        exec(code, names)
        if picture:
            pyplot.savefig(DOCS / picture, dpi=80, metadata={"Software": None})
        pyplot.close("all")


def main() -> None:
    pages = [path.read_text(encoding="utf-8") for path in sorted(DOCS.glob("*.md"))]
    with pyplot.rc_context(STYLE):
        for page in pages:
            if "](gallery/" in page:
                draw(page)


if __name__ == "__main__":
    main()
