"""Turns LaTeX into MathML, which browsers draw with no script and so with no network."""

from functools import partial

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator


def write(tag: str, display: str, translator: HTML5Translator, node: nodes.Element) -> None:
    mathml = convert(node.astext().strip(), display=display)
    # The converter passes on a command that it does not know, as text.
    if "\\" in mathml:
        raise ValueError(f"a formula has an unknown command: {node.astext()}")
    translator.body.append(f'<{tag} class="formula">{mathml}</{tag}>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    inline, block = partial(write, "span", "inline"), partial(write, "div", "block")
    app.add_html_math_renderer("mathml", (inline, None), (block, None))
