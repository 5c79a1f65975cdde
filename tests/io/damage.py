"""Damage to a file, for the property that a reader gives a result or one line of `InputError`."""

import re
import warnings

from hypothesis import strategies as st

import jaxant as ja

JUNK = ["", "x", "nan", "1e999", "-1", "0", "1000000000", "1e29", "0.5", '"', "#", "1 2", ","]
NUMBER = re.compile(r"[-+]?\d[\d.]*(?:E[-+]\d+)?")
_WORD = re.compile(r'"[^"]*"|[A-Za-z_]+|\[[^\[\]]*\]')
_WRONG_WORDS = ["", "x", '""', "[]", "{}", "null", "true", "7", "[[1]]"]


@st.composite
def damaged(draw, text):
    """The text with a line cut, lost, repeated or joined, or with a number or a word replaced."""
    lines = text.split("\n")
    at = draw(st.integers(0, len(lines) - 1) | st.integers(0, min(30, len(lines) - 1)))
    kinds = ["number", "number", "word", "drop", "repeat", "cut", "join", "junk"]
    kind, line = draw(st.sampled_from(kinds)), lines[at]
    if kind == "cut":
        return "\n".join([*lines[:at], line[: draw(st.integers(1, 40))]]) + " "
    pattern, junk = (_WORD, _WRONG_WORDS) if kind == "word" else (NUMBER, JUNK)
    if kind in ("number", "word") and (found := list(pattern.finditer(line))):
        start, end = draw(st.sampled_from(found)).span()
        lines[at] = line[:start] + draw(st.sampled_from(junk)) + line[end:]
    elif kind == "join":
        lines[at : at + 2] = [" ".join(lines[at : at + 2])]
    else:
        changes = {"drop": [], "repeat": [line] * 2}
        lines[at : at + 1] = changes.get(kind, [draw(st.sampled_from(JUNK))])
    return "\n".join(lines)


@st.composite
def damaged_bytes(draw, data):
    """The bytes cut short, or with a few of them overwritten."""
    at = draw(st.integers(0, len(data) - 1))
    junk = draw(st.none() | st.binary(min_size=1, max_size=4))
    return data[:at] if junk is None else data[:at] + junk + data[at + len(junk) :]


def result_or_refusal(read, path, content):
    """What `read` makes of a file, or None if it refuses in one line. Other warnings are errors."""
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", ja.InputWarning)
        warnings.simplefilter("ignore", ja.ModelWarning)
        try:
            return read(path)
        except ja.InputError as error:
            message = str(error)
    assert path.stem in message, message
    assert "\n" not in message
    return None
