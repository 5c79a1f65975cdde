"""One offline HTML page of headings, text, tables and figures, in which text stays text."""

import html
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from jaxant.core._summary import html_table

_STYLE = """
body{font:15px/1.5 Helvetica,Arial,sans-serif;color:#222;max-width:1050px;margin:2em auto;padding:0 1em}
h2{border-bottom:1px solid #ddd;margin-top:1.8em}
table{border-collapse:collapse;margin:1em 0}caption{text-align:left}
td,th{padding:.2em 1.2em .2em 0;border-bottom:1px solid #eee;overflow-wrap:break-word}
.banner{font-size:1.15em;padding:.7em 1em;border-left:6px solid #0072B2;background:#eef5fa}
.banner.bad{border-color:#D55E00;background:#fcf0e8}
"""  # noqa: E501


class Heading(NamedTuple):
    text: str


class Banner(NamedTuple):
    """The finding that a reader must not miss."""

    text: str
    good: bool = True


class PageTable(NamedTuple):
    rows: Sequence[Sequence[object]]
    header: Sequence[str] = ()
    caption: str = ""


Block = str | Heading | Banner | PageTable | go.Figure


def _render(block: Block, index: int) -> str:
    if isinstance(block, go.Figure):
        config = {"displaylogo": False, "responsive": True}
        return block.to_html(
            full_html=False,
            include_plotlyjs=False,
            div_id=f"figure-{index}",
            config=config,
            default_height=f"{block.layout['height'] or 450}px",
        )
    if isinstance(block, Heading):
        return f"<h2>{html.escape(block.text)}</h2>"
    if isinstance(block, Banner):
        return f'<p class="banner{"" if block.good else " bad"}">{html.escape(block.text)}</p>'
    if isinstance(block, PageTable):
        return html_table(block.rows, header=block.header, caption=block.caption)
    return f"<p>{html.escape(block)}</p>"


def html_page(title: str, blocks: Iterable[Block]) -> str:
    """A whole page, with plotly inside it. A plain string among the blocks is a paragraph."""
    body = "\n".join(_render(block, index) for index, block in enumerate(blocks))
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{html.escape(title)}</title>'
        f"<style>{_STYLE}</style><script>{get_plotlyjs()}</script></head>\n"
        f"<body><h1>{html.escape(title)}</h1>\n{body}\n</body></html>\n"
    )
