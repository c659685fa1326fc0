"""Sphinx's settings for the site. `make docs` needs no network, and fails on any warning."""

import re
from typing import Any

import scatterkit as sk

project = html_title = "scatterkit"
release = sk.__version__  # type: ignore[attr-defined]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
smartquotes = False  # which would turn the -- of an option into a dash

# A type such as "ndarray, shape (count,)" is plain text, and its words are not cross-references.
napoleon_use_param = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]

default_role = "py:obj"
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
autodoc_typehints_format = "short"
maximum_signature_line_length = 100
python_use_unqualified_type_names = True

# Patterns in the signatures that autodoc writes, and the shorter text that replaces each.
_ALIASES = {
    r"[~\w.]*(Buffer|_SupportsArray)\b.*?_NestedSequence\[(bool|complex)[ |\w]*\]": "ArrayLike",
    r"[~\w.]*ndarray\[(?:tuple\[.*?\]|[~\w.]*Any), [~\w.]*dtype\[(.*?)\]\]": r"NDArray[\1]",
    r": [~\w.]*Any\b": "",  # which attrs gives to each field that has a converter
    r"\bNOTHING\b": "...",  # the default that attrs shows for a field with a factory
}


def _shorten_signature(app: Any, what: str, name: str, obj: Any, _: Any, *texts: str | None) -> Any:
    """Return ``texts``, a signature and its return type, with NumPy's type aliases restored."""
    for pattern, short in _ALIASES.items():
        texts = tuple(text and re.sub(pattern, short, text) for text in texts)
    return texts


def _link_front_page(app: Any, name: str, source: list[str]) -> None:
    """Make a page's links to the README lead to the site's index, which holds the same text."""
    source[0] = source[0].replace("](../README.md", "](index.md")


def setup(app: Any) -> None:
    """Connect this file's functions to Sphinx, which calls this when it starts."""
    from pygments.lexers.special import TextLexer  # type: ignore[import-untyped]

    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _link_front_page)
    app.connect("autodoc-process-signature", _shorten_signature)
