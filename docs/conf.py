"""The site that `make docs` builds. It needs no network, and any warning fails it."""

import re
from typing import Any

import attrs

import scatterkit as sk
from scatterkit._model.parameter import CHOICES, DOC, UNIT

project = html_title = "scatterkit"
release = sk.__version__  # type: ignore[attr-defined]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
smartquotes = False  # which would turn the -- of an option into a dash

default_role = "py:obj"
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
autodoc_typehints_format = "short"
maximum_signature_line_length = 100
python_use_unqualified_type_names = True

_ALIASES = {
    r"[~\w.]*(Buffer|_SupportsArray)\b.*?_NestedSequence\[(bool|complex)[ |\w]*\]": "ArrayLike",
    r"[~\w.]*ndarray\[(?:tuple\[.*?\]|[~\w.]*Any), [~\w.]*dtype\[(.*?)\]\]": r"NDArray[\1]",
    r": [~\w.]*Any\b": "",  # which attrs gives to each field that has a converter
    r"\bNOTHING\b": "...",
}


def _list_parameters(app: Any, what: str, name: str, obj: Any, _: Any, lines: list[str]) -> None:
    """A field's unit and help are in its `sk.parameter`, where autodoc does not look."""
    if what != "class" or not attrs.has(obj):
        return
    for field in attrs.fields(obj):
        about = field.metadata
        unit = f"[{about[UNIT]}]" if about.get(UNIT) else ""
        choices = f"One of {', '.join(about[CHOICES])}." if about.get(CHOICES) else ""
        if text := " ".join(filter(None, (unit, about.get(DOC), choices))):
            lines += [f":param {field.alias}: {text}"]
    lines.append("")


def _shorten(app: Any, what: str, name: str, obj: Any, _: Any, *texts: str | None) -> Any:
    """A signature and its return type, with NumPy's aliases folded up again."""
    for pattern, short in _ALIASES.items():
        texts = tuple(text and re.sub(pattern, short, text) for text in texts)
    return texts


def _link_front_page(app: Any, name: str, source: list[str]) -> None:
    """The README is the site's index."""
    source[0] = source[0].replace("](../README.md", "](index.md")


def setup(app: Any) -> None:
    from pygments.lexers.special import TextLexer  # type: ignore[import-untyped]

    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _link_front_page)
    app.connect("autodoc-process-signature", _shorten)
    app.connect("autodoc-process-docstring", _list_parameters)
