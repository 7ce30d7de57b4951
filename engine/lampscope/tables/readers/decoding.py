"""Text in any encoding to UTF-8."""

import codecs
import re

from lampscope.errors import LampscopeError, quoted
from lampscope.wording import counted

# UTF-32 comes first, because one of its marks begins with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "big5", "cp949", "euc_jp", "koi8_r", "mac_roman", "cp850"),
]
_CONTROLS = bytes([*range(1, 9), *range(14, 26), 28, 29, 30])
_SAMPLE = 1 << 16
# Western text has its few accented letters among plain ones, and no signs inside its words.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|[a-zA-Z][^\0-\x7fÀ-ÿœšž’´°µ·–—\xa0][a-z]|[ƒ\ufffd]")
_BINARY = "This is a binary file, not a table in a format that Lampscope reads."


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """`data` as valid UTF-8 without a byte-order mark, or an error if it is not text."""
    encoding = encoding or _marked(data)
    if encoding is not None:
        data = _recode(data, encoding)
    sample = data[:_SAMPLE].rstrip(b"\0")
    controls = len(sample) - len(sample.translate(None, _CONTROLS))
    if controls > 2 + len(sample) / 100 or sample.count(0) > len(sample) / 3:
        raise LampscopeError(_BINARY)
    if encoding is None and not data.isascii():
        data = _guess(data, notes)
    while data[:3] == codecs.BOM_UTF8 and data[:12] != codecs.BOM_UTF8 * 4:
        data = data[3:]
    if b"\0" in data:
        notes.append(f"Removed {counted(data.count(0), 'NUL character')}.")
        data = data.replace(b"\0", b"")
    data = data.removesuffix(b"\x1a")  # The end-of-file mark of DOS.
    if not data or data.isspace():
        raise LampscopeError("The file is empty.")
    return data


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each digit and separator.
    even, odd = data[:_SAMPLE:2], data[1:_SAMPLE:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        raise LampscopeError(
            f"The text is not {encoding} at byte {getattr(error, 'start', 0):,}. "
            "Set the option encoding to the one that it was saved in."
        ) from None


def _guess(data: bytes, notes: list[str]) -> bytes:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        start = max(data.rfind(b"\n", 0, error.start) + 1, error.start - 1000)
    else:
        return data
    lines = data[start : start + 16 * _SAMPLE].splitlines()
    sample = b"\n".join([line for line in lines if not line.isascii()][:500])
    text = data.decode("utf-8", "surrogateescape")
    foreign = re.findall(r"[^\0-\x7f]", text[: start + 16 * _SAMPLE][-32 * _SAMPLE :])
    strays = sum("\udc80" <= letter <= "\udcff" for letter in foreign)
    if strays <= len(foreign) / 2 and not re.search("[\udc80-\udcff]{2}", text):
        # UTF-8, but for single letters that an older program put in.
        western = bytes(range(128, 256)).decode("cp1252", "replace")
        notes.append("Read the bytes that are not UTF-8 as letters of the code page cp1252.")
        return text.translate(dict(enumerate(western, start=0xDC80))).encode()
    del text
    encoding = _code_page(sample)
    example = re.search(r"\w{0,20}[^\0-\x7f]+\w*", sample.decode(encoding, "replace"))
    notes.append(
        f"Read the text as {encoding}. If {quoted(example[0] if example else '')} looks wrong, "
        "set the option encoding."
    )
    return _recode(data, encoding)


def _code_page(sample: bytes) -> str:
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Digits and separators say nothing about the language, and drown what does.
    wordy = b" ".join(word for word in re.split(rb"[\s,;\"]+", sample) if not word.isascii())
    best = from_bytes(wordy[:_SAMPLE], cp_isolation=_CODE_PAGES, threshold=0.5).best()
    if best is None:
        raise LampscopeError(
            "This is a binary file, or text in an encoding that cannot be told. If it is text, "
            'set the option encoding, for instance to "cp1252".'
        )
    return best.encoding
