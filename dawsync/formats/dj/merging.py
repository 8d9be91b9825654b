"""Reads a DJ's own library, so that a new one can keep everything in it."""

import re
import sys
import unicodedata
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from dawsync.errors import DawsyncError
from dawsync.formats.common import child, printable
from dawsync.support.paths import PathLike, folded_name
from dawsync.support.text import read_text

# Far beyond any real library. They keep a file of the wrong kind from taking all the memory.
_DEEPEST = 100
_MOST_TAGS = 4_000_000
_LONGEST_TAG = 4_000_000  # characters


class _ShallowTree(TreeBuilder):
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
    """The whole document, with its comments. It must be of the kind that `root_tag` names."""
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", read_text(path))
    try:
        # No DJ program declares a document type, and that is where entity tricks live.
        if "<!DOCTYPE" in text or "<!ENTITY" in text:
            raise ParseError("it declares a document type or entities, which are refused")
        if text.count("<") > _MOST_TAGS or re.search(f"<[^<]{{{_LONGEST_TAG}}}", text):
            raise ParseError(f"it has over {_MOST_TAGS:,} tags, or one of over 4 MB")
        parser = XMLParser(target=_ShallowTree(insert_comments=True, insert_pis=True))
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
    is_on_windows = re.match(r"/?[A-Za-z]:", location)
    if is_on_windows or sys.platform == "darwin":
        return folded_name(location)
    return unicodedata.normalize("NFC", location)


def section(parent: Element, tag: str) -> Element:
    """The first child with this tag, which is added if there is none."""
    found = parent.find(tag)
    return child(parent, tag) if found is None else found


def fill_in(element: Element, **attributes: object) -> bool:
    """Set only the attributes that the DJ has left empty, and say whether there were any."""
    empty = {name: value for name, value in attributes.items() if value and not element.get(name)}
    for name, value in empty.items():
        element.set(name, printable(str(value)))
    return bool(empty)


def whole_number(text: str | None) -> str:
    """The digits with which a tag starts, such as a date's year: libraries take nothing else."""
    digits = re.match(r"[0-9]{1,9}", text or "")
    return digits[0] if digits else ""
