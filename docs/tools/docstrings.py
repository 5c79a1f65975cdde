"""A Griffe extension for two habits of jaxant's docstrings that Google's style does not have."""

import re

import griffe

_EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
_SEVERAL_NAMES = re.compile(r"^    \*{0,2}\w+(?:, \w+)+:", re.MULTILINE)


class Habits(griffe.Extension):
    """Examples need no heading, and one entry may describe several names."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            text = _EXAMPLE.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)
            # The parser takes whatever follows a plain space for a type.
            obj.docstring.value = _SEVERAL_NAMES.sub(
                lambda names: names[0].replace(", ", ",\N{NO-BREAK SPACE}"), text
            )
