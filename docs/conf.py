"""Sphinx's settings for the manual. Neither the build nor the site fetches anything."""

import biasopt

project = "biasopt"
release = biasopt.__version__
copyright = "The biasopt contributors"

extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
exclude_patterns = ["tutorials/output", "**/.ipynb_checkpoints"]
templates_path = ["_templates"]

# Links such as guide.md#first-use are checked, and lead to the same place as in the plain files.
myst_heading_anchors = 4
smartquotes = False  # It would turn the two hyphens of a flag into a dash.

nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 300  # The first cell that computes may have to compile.

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give the types.
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"biasopt {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]

_HANDED_OUT = {"Arcs", "Comparison", "Result", "Rule", "Run", "Search", "Simulation", "Space"}
_HANDED_OUT |= {"Blends", "Interrupted", "Problem", "Solver", "Windows"}


def _hide_constructor(app, what, name, obj, options, signature, returns):
    """Users are handed these objects, or imitate them, and never make one."""
    return ("", None) if name.rpartition(".")[2] in _HANDED_OUT else None


def setup(app):
    app.connect("autodoc-process-signature", _hide_constructor)
