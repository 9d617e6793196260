"""Numbers as lines of text, and XML as pieces of a streamed document."""

from typing import Any

from lxml import etree
from lxml.builder import ElementMaker

from analysis.core.arrays import Array
from analysis.parsing.remarks import text_of
from analysis.records.metadata import clean_text

_ELEMENT = ElementMaker()


def fixed_lines(values: Array, form: str, per_line: int, separator: str = "") -> str:
    """`per_line` numbers to a line. One format string for all is five times faster than many."""
    full, rest = divmod(values.size, per_line)
    template = (separator.join([form] * per_line) + "\n") * full
    if rest:
        template += separator.join([form] * rest) + "\n"
    return template % tuple(values.tolist())


def element(tag: str, *content: Any, **attributes: Any) -> Any:
    """An element of text or of other elements, leaving out whatever is None."""
    kept = [
        child if etree.iselement(child) else _xml_text(child)
        for child in content
        if child is not None
    ]
    named = {name: _xml_text(value) for name, value in attributes.items() if value is not None}
    return _ELEMENT(tag, *kept, **named)


def optional(tag: str, value: Any) -> Any:
    return None if value is None else element(tag, value)


def _xml_text(value: Any) -> str:
    text = text_of(value)
    return text if text.isprintable() else clean_text(text, len(text))


def serialised(node: Any) -> str:
    return str(etree.tostring(node, encoding="unicode", pretty_print=True))


def opening(node: Any) -> str:
    """An element with its children so far, left open for more."""
    return serialised(node).rstrip().removesuffix(f"</{node.tag}>")
