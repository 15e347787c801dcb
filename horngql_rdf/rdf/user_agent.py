"""How requests to other servers name their sender."""

import os
import re

from horngql_rdf.errors import InputError
from horngql_rdf.version import VERSION


def user_agent(chosen: str | None = None) -> str:
    """The User-Agent header: the chosen one, or HORNGQL_USER_AGENT, or our name and version."""
    text = chosen or os.environ.get("HORNGQL_USER_AGENT", "").strip() or f"horngql-rdf/{VERSION}"
    if not (isinstance(text, str) and re.fullmatch(r"[!-~]([ -~]*[!-~])?", text)):
        raise InputError(f"the User-Agent must be one line of ASCII text, not {text!r}")
    return text
