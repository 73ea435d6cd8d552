"""A Sphinx extension that makes a site of Markdown pages which are written for the repository."""

import re
import shutil
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.highlighting import lexer_classes
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

_SECTION = re.compile(r"^### (.*)\n((?:(?!#).*\n)*)", re.MULTILINE)
_PAGE_ROW = re.compile(r"^\| \[(.*?)\]\((.*?)\.md\)", re.MULTILINE)
_TITLED_FENCE = re.compile(r'^```(\w+) title="(.*?)"$', re.MULTILINE)
_UNCONVERTED = re.compile(r"<mi>(\\\w+|&)</mi>")


def _add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Build the sidebar from the README's tables under "The manual", one section for each."""
    if page == app.config.root_doc:
        for caption, rows in _SECTION.findall(source[0].partition("\n## The manual\n")[2]):
            entries = "".join(f"{title} <{path}>\n" for title, path in _PAGE_ROW.findall(rows))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"


def _caption_files(app: Sphinx, page: str, source: list[str]) -> None:
    """Show the file's name above a code block that has a title."""
    source[0] = _TITLED_FENCE.sub(r"```{code-block} \1\n:caption: \2\n", source[0])


def _link_pages(app: Sphinx, *arguments: Any) -> None:
    """Turn a path such as docs/data.md in a docstring into a link."""
    lines = arguments[-1]
    lines[:] = [re.sub(r"\b(docs/[\w/]+)\.md\b", r":doc:`/\1`", line) for line in lines]


def _write_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    """Write a formula as MathML, which a browser draws with no script and no outside request."""
    is_block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if is_block else "inline")
    if unknown := _UNCONVERTED.search(mathml):
        logging.getLogger(__name__).warning(f"cannot draw {unknown[1]} here", location=node)
    writer.body.append(f'<div class="math">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def _add_front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.name == "html":
        shutil.copy(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _add_navigation)
    app.connect("source-read", _caption_files)
    app.connect("autodoc-process-docstring", _link_pages)
    app.connect("build-finished", _add_front_page)
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
    app.add_lexer("csv", lexer_classes["none"])
    return {"parallel_read_safe": True}
