"""Reads a DJ's own library, so that a new one can keep everything in it."""

import re
import sys
import unicodedata
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from dawsync.errors import DawsyncError
from dawsync.formats.common import printable
from dawsync.support.paths import PathLike
from dawsync.support.text import read_text

_DEEPEST, _MOST_TAGS = 100, 4_000_000


class _Guarded(TreeBuilder):
    _depth = 0

    def start(self, tag: str, attrs: dict[str, str]) -> Element:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise ParseError(f"it is nested over {_DEEPEST} deep")
        return super().start(tag, attrs)

    def end(self, tag: str) -> Element:
        self._depth -= 1
        return super().end(tag)


def read_library(path: PathLike, root_tag: str) -> Element:
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", read_text(path))
    try:
        # No DJ program declares a document type, and that is where entity tricks live.
        if "<!DOCTYPE" in text or "<!ENTITY" in text:
            raise ParseError("it declares a document type or entities, which are refused")
        if text.count("<") > _MOST_TAGS or re.search("<[^<]{4000000}", text):
            raise ParseError(f"it has over {_MOST_TAGS:,} tags, or one of over 4 MB")
        parser = XMLParser(target=_Guarded(insert_comments=True, insert_pis=True))
        parser.feed(text)
        root: Element = parser.close()
    except ParseError as error:
        raise DawsyncError(f"{path}: cannot be read as a library: {error}") from None
    if root.tag != root_tag or root.find("COLLECTION") is None:
        raise DawsyncError(
            f"{path}: is not of the kind being written: it should hold <{root_tag}> and <COLLECTION>"
        )
    return root


def same_file_key(location: str) -> str:
    """macOS stores accents apart from their letters, and both it and Windows ignore case."""
    location = unicodedata.normalize("NFC", location)
    return location.casefold() if sys.platform == "darwin" or re.match(r"/?[A-Za-z]:", location) else location


def section(parent: Element, tag: str) -> Element:
    found = parent.find(tag)
    if found is None:
        parent.append(found := Element(tag))
    return found


def fill_in(element: Element, **attributes: object) -> None:
    """Set only the attributes that the DJ has left empty."""
    for name, value in attributes.items():
        if value and not element.get(name):
            element.set(name, printable(str(value)))
