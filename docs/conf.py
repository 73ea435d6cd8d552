"""Sphinx's settings. The source folder is the repository's root, so links work in both places."""

import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path[:0] = [str(DOCS), str(DOCS.parent)]

from shelfmarket.version import __version__  # noqa: E402

project = "shelfmarket"
release = __version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "site_hooks"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "docs/**.md"]
exclude_patterns = [".*", "build", "results"]  # spares a walk through virtual environments
smartquotes = False  # which would turn the -- of a flag into a dash
highlight_language = "text"

myst_heading_anchors = 4
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = myst_dmath_allow_space = False  # so that "$2 or $3" stays money
myst_fence_as_directive = ["math"]

default_role = "py:obj"  # in a docstring, `simulate` becomes a link
autodoc_typehints = "none"  # the docstrings give the types in plainer words
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"shelfmarket {release}"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_show_copyright = False
html_show_sourcelink = False
