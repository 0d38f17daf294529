"""Sphinx's settings for `make docs`, which builds these pages and the API reference."""

import re
import tomllib
from pathlib import Path

from pygments.lexers.special import TextLexer

_ROOT = Path(__file__).parents[1]

project = "simdouble"
release = tomllib.loads((_ROOT / "pyproject.toml").read_text())["project"]["version"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The pages are plain Markdown, so that they also read well in the repository.
myst_heading_anchors = 3
highlight_language = "text"
smartquotes_action = "D"  # Dashes only: the quotes in a docstring are those of Python strings.

# The reference takes each module's `__all__`, and each class's members that have no underscore.
autodoc_default_options = {
    "members": True,
    "special-members": "__call__, __getitem__",
    # scikit-learn adds these to every estimator, with links into its own manual.
    "exclude-members": "set_fit_request, set_predict_request, set_score_request",
}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give the types, with shapes and units.
default_role = "literal"  # A docstring's `name` is code, as in Markdown.
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_copy_source = False
html_show_copyright = False

_FILE_BLOCK = re.compile(r'^```(\w+) title="(.+)"$', re.MULTILINE)
_CODE_OR_SYMBOL = re.compile(r"^\*+\w+|(``.+?``|`.+?`)(?=(\w)?)|([*|])")


def _caption_files(app, page, source):
    """Show the name of a code block that is marked `title="NAME"` as its caption."""
    source[0] = _FILE_BLOCK.sub(r"```{code-block} \1\n:caption: \2\n", source[0])


def _escape(match):
    code, ending, symbol = match.groups()
    return f"\\{symbol}" if symbol else f"{code}\\ " if ending else match[0]


def _keep_as_typed(app, kind, name, thing, options, lines):
    """Let a docstring hold (points, *output), |d| or `Field`s, which reStructuredText refuses.

    Docstrings are written to be read in `help()`, so they have no backslashes of their own.
    """
    code_indent = None  # That of the doctest or literal block that the line is in, if any.
    for number, line in enumerate(lines):
        text = line.lstrip()
        indent = len(line) - len(text)
        if code_indent is not None and text and indent < code_indent:
            code_indent = None
        if text.startswith(">>>"):
            code_indent = indent
        if code_indent is None:
            lines[number] = _CODE_OR_SYMBOL.sub(_escape, line)
            if text.endswith("::"):
                code_indent = indent + 1


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _caption_files)
    app.connect("autodoc-process-docstring", _keep_as_typed, priority=400)  # Before napoleon.
