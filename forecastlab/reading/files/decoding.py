"""Bytes in any common encoding to UTF-8 with Unix line ends."""

import codecs
import re
import unicodedata

from forecastlab.errors import ForecastLabError
from forecastlab.reading.core.notes import Notes
from forecastlab.wording import counted

ENCODINGS = (
    "utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256",
    "cp1257", "cp874", "cp932", "gb18030", "big5", "cp949", "euc_jp", "mac_roman", "cp850",
)  # fmt: skip
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE, _ARABIC, _PERSIAN = "０１２３４５６７８９．－", "٠١٢٣٤٥٦٧٨٩٫", "۰۱۲۳۴۵۶۷۸۹"
_OTHER_DIGITS = re.compile(f"[{_WIDE}{_ARABIC}{_PERSIAN}\u200b\u200e\u200f]+")
_PLAIN_DIGITS = str.maketrans(
    _WIDE + _ARABIC + _PERSIAN, "0123456789.-0123456789.0123456789", "\u200b\u200e\u200f"
)
_SAMPLE = 65_536
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")
_FOREIGN_RUN = re.compile(rb"[^\x80-\xff\n]{0,12}[\x80-\xff][^\n]{0,200}")
# For each multi-byte encoding, the narrower set of characters that everyday text keeps to.
_EVERYDAY = {
    "cp932": ("shift_jis", b"\x81\x40", b"\x98\x72"),
    "cp949": ("euc_kr", b"\xa1\xa1", b"\xc8\xfe"),
    "gb18030": ("gb2312", b"\xa1\xa1", b"\xd7\xf9"),
    "euc_jp": ("euc_jp", b"\xa1\xa1", b"\xcf\xd3"),
    "big5": ("big5", b"\xa1\x40", b"\xc6\x7e"),
}


def as_utf8(content: bytes, encoding: str | None, notes: Notes) -> bytes:
    chosen = encoding or _marked(content)
    if chosen is None and len(_CONTROLS.findall(content[:_SAMPLE].rstrip(b"\0"))) > 2:
        raise ForecastLabError(
            "The file is not text, a workbook or Parquet. Save the table as CSV or XLSX."
        )
    if chosen is None and not _decodes(content, "utf-8"):
        content, chosen = _recovered(content, notes)
    if chosen:
        try:
            content = content.decode(chosen, "strict" if encoding else "replace").encode()
        except (LookupError, ValueError):
            raise ForecastLabError(
                f"The file cannot be read as '{chosen}'. Choose another encoding.",
                "encoding",
                ENCODINGS,
            ) from None
    content = content.replace(codecs.BOM_UTF8, b"").rstrip(b"\0\x1a")
    content = content.replace(b"\0", b"")
    if not content.isascii():
        content = tidied(content.decode()).encode()
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def tidied(text: str) -> str:
    """One spelling for each accented letter and each digit."""
    text = unicodedata.normalize("NFC", text)
    return _OTHER_DIGITS.sub(lambda run: run[0].translate(_PLAIN_DIGITS), text)


def _recovered(content: bytes, notes: Notes) -> tuple[bytes, str | None]:
    """The content, and the encoding that it is still in."""
    text = content.decode(errors="surrogateescape")
    strays = len(content) - len(text.encode(errors="ignore"))
    if len(content) - len(text) < 3 * strays:
        guess = _guess(content)
        notes.add(f"The text is not UTF-8, and was read as {guess}.", "encoding")
        return content, guess
    notes.add(
        f"The text is UTF-8, apart from {counted(strays, 'byte')} read as cp1252.", "encoding"
    )
    legacy = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return text.translate(legacy).encode(), None


def _marked(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        return content.isascii() or bool(content.decode(encoding))
    except UnicodeDecodeError:
        return False


def _guess(content: bytes) -> str:
    """Tables hold too little prose for statistics alone, so plainer evidence comes first."""
    lines = [line for line in content.splitlines()[:200_000] if not line.isascii()]
    sample = b"\n".join(list(dict.fromkeys(lines))[:500]) or content
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample[:_SAMPLE])] or [1]
    fitting = [name for name in _EVERYDAY if _is_everyday(sample, name)]
    if "euc_jp" in fitting and re.search("[ぁ-ン]", sample.decode("euc_jp")):
        return "euc_jp"
    western = sample.decode("cp1252", "replace")
    if max(runs) < 3 and _reads_as_latin(western):
        return "cp1252"
    if max(runs) < 3 and _reads_as_latin(sample.decode("cp1250", "replace")):
        return "cp1250"
    if fitting and all(run % 2 == 0 or fitting[0] in ("cp932", "big5") for run in runs):
        return fitting[0]
    words = re.findall(r"[^\W\d_]{3,}", sample[:_SAMPLE].decode("cp1251", "replace"))
    if sum(bool(re.fullmatch(r"[А-я][а-яё]+", word)) for word in words) > len(words) / 3:
        return "cp1251"
    from charset_normalizer import from_bytes

    prose = b" ".join(_FOREIGN_RUN.findall(sample[:_SAMPLE]))
    best = from_bytes(prose, cp_isolation=list(ENCODINGS[2:])).best()
    return best.encoding if best else "cp1252"


def _reads_as_latin(text: str) -> bool:
    """Accented letters sit in words, and symbols outside them."""
    text = text[:_SAMPLE]
    odd = re.findall(r"[\ufffd†‡ˆ‹ƒ¤¦¨¬¯¸]|[^\W\d_][³¹¿±¥£‚„‰ŒŸ][^\W\d_]|[a-z][¹Ÿ]", text)
    foreign = [c for c in text if not c.isascii() and unicodedata.category(c) != "Zs"]
    return len(odd) <= len(foreign) / 50


def _is_everyday(sample: bytes, encoding: str) -> bool:
    narrow, low, high = _EVERYDAY[encoding]
    try:
        wide = [c for c in sample.decode(encoding)[:_SAMPLE] if not c.isascii()]
    except UnicodeDecodeError:
        return False
    codes = [c.encode(narrow, "replace") for c in wide]
    return sum(len(code) == 2 and low <= code <= high for code in codes) >= 0.9 * len(wide)
