"""The likely encoding of a text that is not UTF-8 and does not declare what it is.

Japanese can be told by its kana. Other code pages look too much alike, so they are read as
Windows-1252, and the warning says how to convert the file.
"""

import codecs
import re
from collections.abc import Callable, Iterable

from horngql_rdf.rdf import limits

# Files that declare these are written by Windows, which adds characters to each.
SUPERSETS = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949"}

_JAPANESE = (("cp932", "Shift-JIS"), ("euc_jp", "EUC-JP"))
_JAPANESE_WORD = "[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]{2,}"
_KANA = "[\u3041-\u30ff]"
_MOST, _SHARE_OF_KANA = 0.7, 0.2
_RARE_KANJI = 0x99  # their first bytes in Shift-JIS start here
_ASCII = bytes(range(128))
_CONVERT = "if it is in another encoding, convert it with `iconv -f ENCODING -t UTF-8`"


def sample(chunks: Iterable[bytes]) -> bytes:
    """Take the first lines that are not ASCII."""
    found = b""
    for chunk in chunks:
        found += b"\n".join(line for line in chunk.split(b"\n") if not line.isascii())
        if len(found) > limits.CHUNK:
            break
    return found


def guess(lines: bytes, whole: Callable[[], Iterable[bytes]]) -> tuple[str, str]:
    """Give the codec, or "windows", and the words for a warning."""
    for codec, title in _JAPANESE:
        if _is_japanese(lines, codec) and _decodes(whole(), codec):
            return codec, f"it was read as {title}"
    # In Western languages, most accented letters stand alone.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", lines)))
    if 2 * in_runs > len(lines.translate(None, _ASCII)):
        return "windows", f"it was read as Windows-1252, which it does not look like; {_CONVERT}"
    return "windows", "it was read as Windows-1252"


def _is_japanese(lines: bytes, codec: str) -> bool:
    text = lines.decode(codec, "replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    words = "".join(re.findall(_JAPANESE_WORD, text))
    if len(words) <= _MOST * foreign:
        return False
    if codec == "cp932":
        # The common kanji start with bytes that no other code page uses for letters.
        common = sum(letter.encode(codec, "replace")[0] < _RARE_KANJI for letter in words)
        return common > _MOST * len(words)
    return len(re.findall(_KANA, words)) > _SHARE_OF_KANA * len(words)


def _decodes(chunks: Iterable[bytes], codec: str) -> bool:
    try:
        for _ in codecs.iterdecode(chunks, codec):
            pass
    except UnicodeError:
        return False
    return True
