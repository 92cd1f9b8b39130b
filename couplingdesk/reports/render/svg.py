"""Turn matplotlib's SVG into one that can stand inline in a page, beside others."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

_REFERENCE = re.compile(r"^(url\()?#")
_FONTS = "DejaVu Sans, Verdana, sans-serif"


def plain_svg(drawn: str, *, title: str, id_prefix: str) -> str:
    """Give an SVG presentation attributes in place of styles, ids of its own, and a title to read out."""
    root = ElementTree.fromstring(drawn)
    for element in root.iter():
        element.tag = _strip_namespace(element.tag)
        element[:] = [child for child in element if _strip_namespace(child.tag) not in ("style", "metadata")]
        element.attrib = _rewrite_attributes(element, id_prefix)
    root.attrib |= {"xmlns": "http://www.w3.org/2000/svg", "role": "img", "stroke-linejoin": "round"}
    name = Element("title")
    name.text = title
    root.insert(0, name)
    return ElementTree.tostring(root, encoding="unicode")


def _strip_namespace(name: str) -> str:
    return name.rpartition("}")[2]


def _rewrite_attributes(element: Element, id_prefix: str) -> dict[str, str]:
    attributes = {_strip_namespace(name): value for name, value in element.attrib.items()}
    for rule in filter(str.strip, attributes.pop("style", "").split(";")):
        name, _, value = rule.partition(":")
        attributes[name.strip()] = value.strip()
    if "font-family" in attributes:
        attributes["font-family"] = _FONTS
    if "id" in attributes:
        attributes["id"] = f"{id_prefix}-{attributes['id']}"
    for name in attributes.keys() & {"href", "clip-path"}:
        attributes[name] = _REFERENCE.sub(rf"\g<0>{id_prefix}-", attributes[name])
    return attributes
