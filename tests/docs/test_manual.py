import functools
import importlib
import traceback
from pathlib import Path

import pytest

import jaxant as ja
from docs.tools.run_examples import examples, run

griffe = pytest.importorskip("griffe")


@functools.cache
def source():
    """Read and not imported, since a constant's docstring exists only in the source."""
    return griffe.load("jaxant", search_paths=[Path(ja.__file__).parents[1]])


@pytest.mark.parametrize("namespace", ["", *(f".{name}" for name in ja.__all__ if name.islower())])
def test_each_public_name_has_a_docstring(namespace):
    names = importlib.import_module(f"jaxant{namespace}").__all__
    paths = [f"{namespace}.{name}".removeprefix(".") for name in names]
    assert [path for path in paths if not source()[path].docstring] == []


def test_an_example_is_left_out_only_with_a_reason():
    page = "```python\na\n```\n<!-- not run: slow -->\n\n```python\nb\n```\n```sh\nc\n```\n"
    assert [code.strip() for code in examples(page + "```python\nd\n```\n")] == ["a", "d"]


def test_examples_share_names_and_an_error_gives_the_line_of_the_page(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# Title\n```python\nzero = 0\n```\n\n```python\n1 / zero\n```\n")
    with pytest.raises(ZeroDivisionError) as caught:
        run(page)
    assert traceback.extract_tb(caught.tb)[-1].lineno == 7
