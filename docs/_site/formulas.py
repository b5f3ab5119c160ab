"""Turns LaTeX into MathML, which browsers draw with no script and so with no network."""

from functools import partial

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

THIN_SPACE = '<mspace width="0.167em" />'
# The converter spaces these unlike TeX: plus-or-minus, the bar of an absolute value, the slash, and two functions.
RESPACED = {
    "<mi>&#x000B1;</mi>": "<mo>&#x000B1;</mo>",
    '<mo stretchy="false">&#x0007C;': '<mo stretchy="false" lspace="0" rspace="0">&#x0007C;',
    "<mo>&#x0002F;": '<mo lspace="0" rspace="0">&#x0002F;',
    **{f"<mi>{name}</mi>": f"<mrow>{THIN_SPACE}<mi>{name}</mi></mrow>" for name in ("log", "exp")},
}


def write(tag: str, display: str, translator: HTML5Translator, node: nodes.Element) -> None:
    mathml = convert(node.astext().strip(), display=display)
    # The converter passes on a command that it does not know, as text.
    if "\\" in mathml:
        raise ValueError(f"a formula has an unknown command: {node.astext()}")
    for given, wanted in RESPACED.items():
        mathml = mathml.replace(given, wanted)
    translator.body.append(f'<{tag} class="formula">{mathml}</{tag}>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    inline, block = partial(write, "span", "inline"), partial(write, "div", "block")
    app.add_html_math_renderer("mathml", (inline, None), (block, None))
