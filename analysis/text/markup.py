"""XML from users."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.text.decoding import TextFile


def read_xml(file: TextFile) -> Element:
    """A parent for the file's roots, without namespaces. No entity is expanded, and nothing fetched."""
    text = re.sub(r"<\?xml[^<>]*\?>", "", file.read_whole(limits.MAX_DOCUMENT_BYTES))
    try:
        root = ElementTree.fromstring(f"<file>{text}</file>", forbid_dtd=True)
    except (ParseError, DefusedXmlException):
        raise InputError(
            f"{file.path.name} is cut short, or is not plain XML. Export or copy it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
