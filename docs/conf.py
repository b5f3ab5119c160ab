"""Sphinx's settings. The pages are plain Markdown, and the extensions in _site add what a site needs."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parent / "_site"))

project = html_title = "snell"
extensions = ["myst_parser", "api_page", "formulas", "pages"]
nitpicky = True
smartquotes = False  # Docstrings quote string arguments, which must survive being copied.

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["_site/static"]
html_css_files = ["style.css"]
html_copy_source = html_show_copyright = False
toc_object_entries_show_parents = "hide"
