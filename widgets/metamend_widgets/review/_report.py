"""One HTML file that holds a whole review. It has no script, and needs no network."""

import platform
from html import escape
from importlib.metadata import version

from metamend import Review
from metamend._core import words
from metamend_widgets._ui import Block, Download, Figure, Heading, Table, Text, asset
from metamend_widgets.review._sections import headline, sections


def report_html(review: Review, title: str = "Meta-analysis report") -> str:
    """The plots, tables, methods, versions, seed, and the code that reproduces the numbers."""
    paragraph, references = review.methods()
    versions = ", ".join(
        f"{name} {version(name)}" for name in ("metamend", "numpy", "scipy", "pandas")
    )
    blocks = [headline(review), *sections(review, live=False), Heading("Methods"), Text(paragraph)]
    style = asset("blocks.css", "report.css")
    corpus = " The comparison with a corpus also needs that corpus." * (review.context is not None)
    closing = Text(
        f"Python {platform.python_version()}, {versions}. Seed {review.to_dict()['seed']}. "
        f"These lines hold the data and reproduce the numbers.{corpus}"
    )
    page = "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title><style>{style}</style></head>",
            f"<body><h1>{escape(title)}</h1>",
            *map(_html, blocks),
            f"<ul>{''.join(f'<li>{escape(reference)}</li>' for reference in references)}</ul>",
            Heading("Reproducing this report").html() + closing.html(),
            f"<pre><code>{escape(review.code())}</code></pre></body></html>",
        ]
    )
    return words.legible(page)


def _html(block: Block) -> str:
    if isinstance(block, Figure):
        import vl_convert

        return (
            f'<figure class="mm-chart">{vl_convert.vegalite_to_svg(block.spec)}'
            f'<figcaption class="mm-caption">{escape(block.caption)}</figcaption></figure>'
        )
    if isinstance(block, Table):
        return block.html(most=None)
    return "" if isinstance(block, Download) else block.html()
