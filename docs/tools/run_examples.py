"""Run the Python blocks of the manual and the README: of all pages, or of those named.

The blocks of one page run in order and share their names, in an empty folder. A block is left out
if the line before it, blank lines aside, is `<!-- not run: the reason -->`.
"""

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

ROOT = Path(__file__).parents[2]
_BLOCK = re.compile(r"(<!-- not run: .+ -->\s*)?^```python\n((?s:.*?))^```", re.MULTILINE)


def examples(text):
    """Each block's code, after enough blank lines that an error gives the page's line."""
    for block in _BLOCK.finditer(text):
        if not block[1]:
            yield "\n" * text.count("\n", 0, block.start(2)) + block[2]


def run(page):
    # Dataclasses look up the module of the class that they decorate.
    module = sys.modules["example"] = types.ModuleType("example")
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        for code in examples(page.read_text(encoding="utf-8")):
            exec(compile(code, page, "exec"), vars(module))


if __name__ == "__main__":
    named = [Path(argument).resolve() for argument in sys.argv[1:]]
    failed = []
    for page in named or [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        start = time.process_time()
        try:
            run(page)
        except Exception:
            traceback.print_exc()
            failed.append(page.name)
        print(f"{page.name}: {time.process_time() - start:.0f} s of CPU", flush=True)
    if failed:
        sys.exit(f"An example failed in {', '.join(failed)}")
