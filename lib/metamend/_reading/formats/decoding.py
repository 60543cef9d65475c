"""From bytes to text. A guess at a code page is always stated."""

import codecs
import re

from metamend._core import ChoiceNeeded, InputError
from metamend._reading.lexicon import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_RARE = 0.002  # of a file's bytes
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "mac_roman",
    "gbk", "big5", "cp932", "cp949",
)  # fmt: skip
# Western text has short runs of accented letters and signs. Other scripts give long runs, or odd
# signs within words.
_ODD = "[^\x00-\x7fÀ-ÿ\xa0šžŠŽœŒ–—‘’“”„«»…•†‡±°µ²³½·€£§®©™´ºª]"
_NOT_WESTERN = re.compile(f"[^\x00-\x7f]{{4}}|{_ODD}[^\x00-@]|[^\x00-@]{_ODD}|\ufffd")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding was a guess."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or marked or _unmarked_utf16(data)
    if encoding:
        try:
            return data.decode(encoding), []
        except LookupError:
            raise InputError(
                f"Unknown encoding {quoted(encoding)}. Try utf-8, {', '.join(_CODE_PAGES)}."
            ) from None
        except ValueError:
            raise InputError(
                f"The file is not valid {encoding} text. Name another encoding, or save it again "
                'as "CSV UTF-8".'
            ) from None
    try:
        return data.decode(), []
    except UnicodeDecodeError as error:
        return _decode_legacy(data, error.start)


def check_is_text(text: str) -> None:
    start = text[:4096]
    if len(_CONTROL.findall(start)) > 2 + len(start) / 100:
        raise InputError("The file is not a table in a known format. Save it as CSV or xlsx.")


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes, first_fault: int) -> tuple[str, list[str]]:
    check_is_text(data[:4096].decode("latin-1"))
    line = data.count(b"\n", 0, first_fault) + 1
    # Pasting between programs leaves single Windows bytes in a file that is otherwise UTF-8.
    mixed = data.decode(errors="surrogateescape")
    texts = (_patched(mixed), data.decode("cp1252", "replace"))
    western = [text for text in texts if not _NOT_WESTERN.search(text.removeprefix("\ufeff"))]
    # A few stray symbols among thousands of plain letters are not worth a question.
    is_rare = len(data) - len(data.decode("ascii", "ignore")) < len(data) * _RARE
    if western or is_rare:
        text = (western or texts)[0]
        before = text[: len(data[:first_fault].decode())]
        word = re.split(r'[\s,;"]', before[-20:])[-1] + text[len(before) :][:20]
        sample = quoted(re.split(r'[\r\n\t,;"]', word)[0])
        return text, [
            f"The file is not UTF-8, so it was read as Western European (cp1252): line {line} "
            f"has {sample}. If that looks wrong, name the encoding."
        ]
    choices = [name for name in _CODE_PAGES if _decodes(data, name)]
    raise ChoiceNeeded(
        f"The file is not UTF-8 (see line {line}) and does not say which code page it uses. Save "
        f'it as "CSV UTF-8", or choose its encoding: {", ".join(choices)}.',
        "encoding",
        choices,
    )


def _patched(text: str) -> str:
    return text.translate(
        {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    )


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
