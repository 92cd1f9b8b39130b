"""Bytes to text, whatever saved them.

A table is mostly digits, with a handful of accented words. That is too little for charset-normalizer's
statistics, which then mistake one Windows code page for another, and it cannot say that two fit equally.
"""

import codecs
import re

from couplingdesk.errors import InvalidInput

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}

_WESTERN = ("áéíóúñü", "áàâãçéêíóôõú", "àâæçéèêëîïôœùûü", "äöüß", "àèéìòù", "åäöé", "æøåé", "äöõüšž")

# A code page is plausible for a word when one of its languages has all the word's accented letters.
_CODE_PAGES = {
    "windows-1252": _WESTERN,
    "windows-1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "windows-1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "windows-1251": ("".join(map(chr, range(0x430, 0x460))),),
    "windows-1253": ("".join(map(chr, range(0x3AC, 0x3CF))),),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
_PUNCTUATION = bytes.fromhex(
    "a0 80 a3 b0 a7 ab bb 93 94 84 85 96 97 91 92 95 99 a9 ae b1 b2 b3 b5 ba d7"
).decode("cp1252")
_GREEK_ACCENTS = set("άέήίόύώ")
_SAMPLE_BYTES = 1 << 20


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """Return the text, and a note if its code page had to be inferred.

    A byte-order mark outranks `encoding`.
    """
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if stated := marked or encoding or _detect_utf16(data):
        return _decode_as(data, stated), []
    try:
        return _clean(data.decode()), []
    except UnicodeDecodeError:
        page = _infer_code_page(data)
    return _decode_as(data, page), [f"Read as {page}. If accented letters look wrong, set `encoding`."]


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
        text.encode()  # Some codecs let through halves of surrogate pairs, which no database stores.
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InvalidInput(f"Line {line} is not {encoding} text", remedy="Set `encoding`.") from None
    except (LookupError, ValueError):
        raise InvalidInput.at("encoding", f"the file cannot be read as {encoding!r}") from None
    return _clean(text)


def _clean(text: str) -> str:
    """Strip byte-order marks and the end marks of old programs. Text with a NUL in it is refused."""
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InvalidInput("The file is not text, a workbook (XLSX, XLS, ODS) or an archive (zip, gzip)")
    return text


def _detect_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 without a mark: in Latin text, every second byte is 0."""
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head) or min(even, odd) * 10 > len(head):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _infer_code_page(data: bytes) -> str:
    """Choose the code page in which the most accented words are plausible.

    The file is refused if even that garbles many, or if a page that reads it otherwise does as well.
    Windows-1252, the commonest, wins a tie.
    """
    _refuse_damaged_utf8(data)
    lines = b" ".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    words = sorted({word for word in re.findall(rb"[A-Za-z\x80-\xff]+", lines) if not word.isascii()})
    readings = {page: [word.decode(page, "replace") for word in words] for page in _CODE_PAGES}
    scores = {page: sum(_is_plausible(w, _CODE_PAGES[page]) for w in readings[page]) for page in readings}
    best, *rivals = (page for page, score in scores.items() if score == max(scores.values()))
    garbled = [w for w in readings[best] if _is_mostly_accents(w) and not _is_plausible(w, _CODE_PAGES[best])]
    if len(garbled) * 4 > len(words) and b"\x00" not in data:
        raise InvalidInput(
            f"The file is not UTF-8, and no European code page makes sense of {garbled[0][:40]!r}",
            remedy="Set `encoding`, or save it as UTF-8.",
        )
    differing = [page for page in rivals if readings[page] != readings[best]]
    if differing and best != "windows-1252":
        raise InvalidInput(
            f"The file is not UTF-8, and could be {best} or {differing[0]}",
            remedy="Set `encoding`, or save it as UTF-8.",
        )
    return best


def _refuse_damaged_utf8(data: bytes) -> None:
    """Refuse a file that is UTF-8 but for a few bytes, since any code page would garble the rest."""
    text = data[:_SAMPLE_BYTES].decode(errors="replace")
    bad = text.count("\ufffd")
    if bad and len(text) - len(text.encode("ascii", "ignore")) >= 2 * bad and "\x00" not in text:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InvalidInput(
            f"The file is UTF-8, but line {line} is in another encoding", remedy="Save it again as UTF-8."
        )


def _is_mostly_accents(word: str) -> bool:
    return sum(not letter.isascii() for letter in word) > max(len(word) / 2, 2)


def _is_plausible(word: str, alphabets: tuple[str, ...]) -> bool:
    """Whether a word could be of a language with one of these sets of accented letters."""
    letters = re.sub("[\N{NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}]", "", word).strip(_PUNCTUATION)
    accented = [letter for letter in letters.lower() if not letter.isascii()]
    if not any(set(accented) <= set(alphabet) for alphabet in alphabets):
        return False
    # A wrong code page often puts a capital in the middle of a word.
    if not (letters.isupper() or letters[1:] == letters[1:].lower()):
        return False
    # A longer Greek word in lower case has an accent.
    if set(alphabets[0]) >= _GREEK_ACCENTS and len(letters) > 4 and not letters.isupper():
        return len(accented) == len(letters) and not _GREEK_ACCENTS.isdisjoint(accented)
    if alphabets[0][0] > "\u036f":  # Greek and Cyrillic words hold no Latin letters.
        return len(accented) == len(letters)
    return len(accented) < max(len(letters), 3)
