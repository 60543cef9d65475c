"""A workbook's XML, parsed at full speed once it is known to declare no entities."""

from collections.abc import Iterator
from io import BytesIO
from typing import Literal
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse as guarded_iterparse

from metamend._core import InputError


def _checked_root(xml: bytes) -> Element:
    """Entities can be declared only before the root, so the slow, guarded parser stops there."""
    try:
        root: Element = next(guarded_iterparse(BytesIO(xml), ["start"]))[1]
    except DefusedXmlException:
        raise InputError(
            "The workbook declares XML entities, which are never expanded. Open it in a "
            "spreadsheet program, and save it again as xlsx or CSV."
        ) from None
    return root


def tree(xml: bytes) -> Element:
    _checked_root(xml)
    return ElementTree.fromstring(xml)


def stream(
    xml: bytes, *events: Literal["start", "end"]
) -> tuple[str, Iterator[tuple[str, Element]]]:
    """The root's namespace in braces, and the events. The caller clears what it has finished."""
    namespace, brace, _ = _checked_root(xml).tag.rpartition("}")
    return namespace + brace, ElementTree.iterparse(BytesIO(xml), events)


def is_true(attribute: str | None) -> bool:
    return attribute in ("1", "true")
