"""Run the examples in docs/gallery.md, and write the picture that follows each."""

import re
from pathlib import Path

from matplotlib import pyplot

PAGE = Path(__file__).parents[1] / "docs" / "gallery.md"
EXAMPLE = re.compile(
    r"^```python\n(.*?)^```\n(?:\n!\[[^]]*\]\(([^)]*)\))?", re.MULTILINE | re.DOTALL
)
STYLE = {
    "figure.figsize": (5.5, 2.8),
    "figure.constrained_layout.use": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def main() -> None:
    names: dict[str, object] = {}
    with pyplot.rc_context(STYLE):
        for code, picture in EXAMPLE.findall(PAGE.read_text(encoding="utf-8")):
            exec(code, names)
            if picture:
                pyplot.savefig(PAGE.parent / picture, dpi=80, metadata={"Software": None})
            pyplot.close("all")


if __name__ == "__main__":
    main()
