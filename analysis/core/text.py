"""Comparing names."""

import re
import unicodedata


def simplified(text: str) -> str:
    """Lower-case letters and digits only, without accents: the form in which names compare."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())
