"""Find out how a file's text is encoded."""

import codecs
import re

from lab.errors import InputError, notify

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "cp949"]
_ASIAN = ("gb18030", "big5", "cp949", "cp932")
# What other code pages look like when read as Western: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[£¥³¹¼¾¿¯][a-zà-ÿ]|[A-Za-z][£¥¹¼¾¿¯]")


def as_utf8(label: str, data: bytes, given: str | None) -> bytes:
    if given is None and data.isascii() and b"\0" not in data:
        return data
    encoding = given or _marked_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"Unknown encoding {given!r}. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        text = "\0"  # refused below, unless a code page fits
        if given is None and encoding == "utf-8" and b"\0" not in data:
            _refuse_damaged_utf8(label, data, getattr(error, "start", 0))
            encoding = _guess_code_page(label, data)
            text = data.decode(encoding)
    if "\0" in text:
        raise InputError(
            f"{label} has bytes that {encoding} text has not, such as NUL, and is no other kind "
            "of table that we know. Save it as CSV or xlsx, or name its encoding with --encoding."
        )
    utf8 = data if encoding == "utf-8" else text.encode(errors="replace")
    return utf8.removeprefix(codecs.BOM_UTF8)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return encoding
    return None


def _refuse_damaged_utf8(label: str, data: bytes, first_fault: int) -> None:
    """Mostly UTF-8 is no code page, and reading it as one would garble every accent."""
    beyond_ascii = re.findall(r"[^\x00-\x7f]", data[:200_000].decode(errors="replace"))
    if 3 * beyond_ascii.count("\ufffd") < len(beyond_ascii):
        row = data.count(b"\n", 0, first_fault) + 1
        raise InputError(
            f"{label}, row {row}: a character is not UTF-8, as the rest of the file is. "
            "Type it again, or set --encoding."
        )


def _guess_code_page(label: str, data: bytes) -> str:
    """Western unless the text speaks against it: a few names are too little for statistics."""
    non_ascii = b"\n".join(re.findall(rb"[A-Za-z ]{0,30}[\x80-\xff][^\r\n]{0,200}", data[:200_000]))
    western = non_ascii.decode("cp1252", errors="replace")
    candidates = ["cp1252", "latin-1"]
    if "\ufffd" in western or _NOT_WESTERN.search(western):
        from charset_normalizer import from_bytes

        matches = from_bytes(non_ascii, cp_isolation=_CODE_PAGES)
        candidates[:0] = [match.encoding for match in matches]
        # Asian code pages fit any short word. A capital and then small letters is Cyrillic.
        if re.search(r"(?<![^\x00-\x7f])[À-ß][à-ÿ]{3}", western):
            candidates.insert(0, "cp1251")
        elif re.search("[ぁ-ヶ]{2}", non_ascii.decode("cp932", "replace")):  # kana
            candidates.insert(0, "cp932")
        elif not any(match.coherence and match.encoding == candidates[0] for match in matches):
            _refuse_if_asian(label, data, non_ascii)
    encoding = next(candidate for candidate in candidates if _decodes(data, candidate))
    notify(
        f"{label} is not UTF-8, and was read as {encoding}. If names look wrong, set --encoding."
    )
    return encoding


def _refuse_if_asian(label: str, data: bytes, non_ascii: bytes) -> None:
    """A few two-byte letters are valid Chinese, Korean and Japanese alike."""
    word = re.search(rb"(?<![A-Za-z])(?:[\x81-\xfe][\x40-\xfe]){2,6}", non_ascii)
    fitting = [page for page in _ASIAN if _decodes(data, page)]
    if word and len(fitting) > 1 and len(re.findall(rb"[A-Za-z]", word[0])) <= len(word[0]) // 4:
        choices = (f"{page} ({word[0].decode(page, 'ignore')})" for page in fitting)
        raise InputError(
            f"{label} is not UTF-8, and has too little text to tell its encoding. Choose the one "
            f"that reads rightly, with --encoding: {', '.join(choices)}."
        )


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
