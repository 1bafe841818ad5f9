"""The manual as a site. From the root of the checkout:

    python -m sphinx -c docs/site . build/site --fail-on-warning

The pages are plain Markdown and read the same on GitHub. What only a site needs is added here.
"""

import sys
from pathlib import Path

import eogkit

sys.path.insert(0, str(Path(__file__).parent))

project, release = "eogkit", eogkit.__version__
copyright = "the eogkit developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "equations", "pages"]

root_doc = "README"
include_patterns = ["*.md", "docs/**"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
highlight_language = "text"
smartquotes = False  # They would turn --flag into a dash.

default_role = "code"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give the types, in words.
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"eogkit {release}"
html_math_renderer = "mathml"
html_copy_source = False
