"""Run the Python blocks of the manual and the README: of all pages, or of those named.

The blocks of one page run in order and share their names, in an empty folder. A block is left out
if the line before it, blank lines aside, is `<!-- not run: the reason -->`.
With `--pictures`, the first figure that a page's examples show is stored as `pictures/PAGE.png`,
if the page links to that file.
"""

import ast
import contextlib
import io
import re
import sys
import tempfile
import time
import traceback
import types
import warnings
from pathlib import Path

import plotly.graph_objects as go

ROOT = Path(__file__).parents[2]
_BLOCK = re.compile(r"(<!-- not run: .+ -->\s*)?^```python\n((?s:.*?))^```", re.MULTILINE)


def examples(text):
    """Each block's code, after enough blank lines that an error gives the page's line."""
    for block in _BLOCK.finditer(text):
        if not block[1]:
            yield "\n" * text.count("\n", 0, block.start(2)) + block[2]


def _values(code, page, names):
    """Runs the code, and yields the value of each statement that is an expression."""
    for statement in ast.parse(code, page).body:
        if isinstance(statement, ast.Expr):
            yield eval(compile(ast.Expression(statement.value), page, "eval"), names)
        else:
            exec(compile(ast.Module([statement], []), page, "exec"), names)


def run(page):
    """The figures that the page's examples show."""
    # Dataclasses look up the module of the class that they decorate.
    module = sys.modules["example"] = types.ModuleType("example")
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        blocks = examples(page.read_text(encoding="utf-8"))
        values = [value for code in blocks for value in _values(code, page, vars(module))]
    return [value for value in values if isinstance(value, go.Figure)]


def store_picture(page, figures):
    picture = f"pictures/{page.stem}.png"
    if f"]({picture})" in page.read_text(encoding="utf-8"):
        height = min(figures[0].layout.height or 420, 480)
        figures[0].write_image(page.parent / picture, width=820, height=height)


if __name__ == "__main__":
    named = [Path(argument).resolve() for argument in sys.argv[1:] if argument != "--pictures"]
    failed = []
    for page in named or [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        start = time.process_time()
        try:
            figures = run(page)
            if "--pictures" in sys.argv:
                store_picture(page, figures)
        except Exception:
            traceback.print_exc()
            failed.append(page.name)
        print(f"{page.name}: {time.process_time() - start:.0f} s of CPU", flush=True)
    if failed:
        sys.exit(f"An example failed in {', '.join(failed)}")
