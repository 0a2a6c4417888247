"""A Sphinx extension that keeps the links to and from a rerun chapter working.

Chapters name each other by relative paths, and a rerun one is rendered outside their folder.
"""

from posixpath import basename
from typing import Any


def setup(app: Any) -> dict[str, bool]:
    """What Sphinx calls to load the extension."""
    app.connect("missing-reference", _find_by_name)
    return {"parallel_read_safe": True}


def _find_by_name(app: Any, env: Any, node: Any, content: Any) -> Any:
    """The link to the page of that name, in whichever folder it is."""
    pages = {basename(page): page for page in env.found_docs}
    page = pages.get(basename(node["reftarget"]))
    if node["reftype"] != "doc" or page is None:
        return None
    node["reftarget"] = f"/{page}"
    return env.get_domain("std").resolve_xref(
        env, node["refdoc"], app.builder, "doc", node["reftarget"], node, content
    )
