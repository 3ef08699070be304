"""Sphinx's settings. contributing.md has the command."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = html_title = "cyclecore"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
html_theme = "furo"
html_theme_options = {"light_css_variables": {"color-brand-primary": "#1f5f8b"}}
html_show_copyright = html_copy_source = False
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
default_role = "literal"
napoleon_use_rtype = False


def _expand_the_reference(_, page, source):
    if page == "reference":
        from make_reference import in_full

        source[0] = in_full()


def setup(app):
    app.connect("source-read", _expand_the_reference)
