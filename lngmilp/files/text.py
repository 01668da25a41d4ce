"""From a path to text: the size limit, and the encoding."""

import codecs
import os
import re
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from lngmilp.errors import Fault, InputError
from lngmilp.support.fields import MAX_CALLS

MAX_BYTES = 200_000_000
TOO_BIG = f"over the limit of {MAX_BYTES // 10**6} MB; leave out the rows or columns not needed"
TOO_MANY_CALLS = f"over the limit of {MAX_CALLS:,} calls; plan a shorter period, or use [keep]"
File = str | os.PathLike[str] | IO[str] | IO[bytes]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# For each legacy code page, likeliest first, the letters that its languages use most.
_LETTERS = {
    "cp1252": "àáâãäåæçèéêëíîïñòóôõöøùúüß",
    "cp1250": "áäăąćčďéęěíłľńňóöőřśšşţťúůüűýźżž",
    "cp1254": "âçğıi̇îöşü",
    "cp1257": "āąäčēęėģīįķļņõöšūųüž",
    "cp1251": "абвгдеиклмнопрстуья",
    "cp1253": "αάγδεέηήιίκλμνοόπρσςτυω",
    "cp1255": "אבדהוחילמנםערשת",
    "cp1256": "ابتةدرسعفقلمنهوي",
    "cp866": "абвгдеиклмнопрстуья",
    "cp850": "àáâãäåæçèéêëíîïñòóôõöøùúüß",
    "mac_roman": "àáâãäåæçèéêëíîïñòóôõöøùúüß",
}
# For the two-byte code pages, the range of codes that holds the everyday characters.
_EVERYDAY = {
    "cp932": (0x829F, 0x9872),
    "cp949": (0xB0A1, 0xC8FE),
    "gbk": (0xB0A1, 0xD7F9),
    "cp950": (0xA440, 0xC67E),
}
# Those ranges overlap, so that Chinese also reads as Korean, but in syllables that are seldom used.
# These are frequent in the names of ships and places. The choice is by judgement, not by a count.
_FREQUENT = (
    "가강개거경계고골공관광구국그금기나남내노누뉴니다대더데도동드디라래레로루르리린림마만메명모목무문"
    "미민바박반백베보부브블비사산삼상새서선성세소수스시신실아안야양어에엔여연영예오온용우운울원월유은"
    "이인일자장전정제조주중지진창천청카코크클타태터토통트티파페평포프피하한항해현호화흥"
    "一三上世业东中丰之九云亚京仁众佳保信光兴凯利力北华南发口号合吉和嘉国圣城大天太宁安宏定宝富山岛州"
    "工平广庆建开德恒成振捷新方日明星昌春景林水永江汉河油泰洋津浙浦海润深港湖源玉珠瑞田盛祥福神粤美"
    "航舟船花苏荣莲西豪货轮达运远连通邮金鑫银锦长门闽阳隆集青顺风飞香鲁鸿鹏黄龙丸東長榮陽萬運華興國高雄基"
)

# For each code page, the cities of the time zones in which it is the usual one.
_HOMES = {
    "cp1252": "Reykjavik Faroe",
    "cp1250": "Warsaw Zagreb Ljubljana Bucharest Prague Budapest Bratislava Tirane Podgorica",
    "cp1254": "Istanbul",
    "cp1257": "Tallinn Riga Vilnius",
    "cp1253": "Athens Nicosia",
    "cp1255": "Jerusalem",
    "cp932": "Tokyo",
    "cp949": "Seoul",
    "gbk": "Shanghai",
    "cp950": "Taipei Hong_Kong",
}


class Hints(NamedTuple):
    """What the port file says of a text's encoding: its name, words to expect, and the place."""

    given: str | None = None
    words: Sequence[str] = ()
    timezone: str = ""


def read_bytes(file: File) -> tuple[str, bytes]:
    """The name and content of a path, an open file, or standard input for "-"."""
    stream: Any = getattr(sys.stdin, "buffer", sys.stdin) if file == "-" else file
    name = "standard input" if file == "-" else str(getattr(file, "name", "the open file"))
    try:
        if isinstance(stream, str | os.PathLike):
            name = str(stream)
            if Path(stream).stat().st_size > MAX_BYTES:
                raise InputError(Fault(f"the file is {TOO_BIG}", name))
            with Path(stream).open("rb") as opened:
                data = opened.read(MAX_BYTES + 1)
        elif hasattr(stream, "read"):
            data = stream.read(MAX_BYTES + 1)
        else:
            raise InputError(f"got {type(stream).__name__}; expected a path or an open file")
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(Fault(f"cannot be read: {reason}; check the path", name[:300])) from None
    if len(data) > MAX_BYTES:
        raise InputError(Fault(f"the file is {TOO_BIG}", name))
    return name, data.encode(errors="replace") if isinstance(data, str) else data


def find_encoding(data: bytes, name: str, hints: Hints | None = None) -> tuple[str, bool]:
    """The encoding of `data`, and whether it is in doubt: a guess, or UTF-8 with damage.

    A byte order mark decides. UTF-8 is tried next, since other text is almost never valid UTF-8,
    and then the `given` encoding. A guess favours a code page in which the expected `words`
    appear, and the one that is usual in the port's `timezone`.
    """
    given, words, timezone = hints or Hints()
    head = data[:4096]
    marked = next((encoding for mark, encoding in _MARKS.items() if head.startswith(mark)), None)
    even, odd = head[::2].count(0), head[1::2].count(0)
    if not marked and max(even, odd) > len(head) / 8 > min(even, odd) * 2:
        marked = "utf-16-be" if even > odd else "utf-16-le"
    for encoding in [marked] if marked else ["utf-8-sig", given]:
        if encoding and _decodes(data, encoding):
            _refuse_binary(head.decode(encoding, "ignore"), name)
            return encoding, False
    if marked:
        raise InputError(Fault("the text is damaged or cut short; save or copy it again", name))
    _refuse_binary(head.decode("latin-1"), name)
    sample = _foreign_words(data)
    # UTF-8 with a few stray bytes would turn to nonsense throughout in any code page.
    as_utf8 = sample.decode("utf-8", "replace")
    sound = len(re.findall(r"[^\0-\x7f\ufffd]", as_utf8))
    if head.startswith(codecs.BOM_UTF8) or sound > 2 * as_utf8.count("\ufffd"):
        return "utf-8-sig", True
    if given:
        raise InputError(Fault(f"the file is not in {given}; correct this key", name, "encoding"))
    scores = {page: _likeness(sample, page, words) for page in (*_LETTERS, *_EVERYDAY)}
    for page, cities in _HOMES.items():
        scores[page] *= 2 if timezone.rpartition("/")[2] in cities.split() else 1
    ranked = sorted(scores, key=lambda page: -scores[page])
    return next(page for page in ranked if _decodes(data, page)), True


def doubt(data: bytes, encoding: str, remedy: str) -> str:
    """The warning for an encoding that is in doubt."""
    if encoding.startswith("utf"):
        return "some bytes are not UTF-8, like the rest, and are read as \ufffd"
    word = re.search(r"[A-Za-z]{0,20}[^\0-\x7f]\w{0,20}", data[: 10**5].decode(encoding, "ignore"))
    example = f" ({word[0]!r})" if word else ""
    return f"not UTF-8, so read as {encoding}{example}; if names look wrong, {remedy}"


def read_text(file: File) -> tuple[str, str, list[str]]:
    """The name, text and warnings of a port file or a plan, however an editor saved it."""
    name, data = read_bytes(file)
    encoding, guessed = find_encoding(data, name)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        where = f"{name}, line {len(data[: error.start + 1].splitlines())}"
        raise InputError(Fault("a damaged character; type it again", where)) from None
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return name, text, [f"{name}: {doubt(data, encoding, 'save it as UTF-8')}"] if guessed else []


def _decodes(data: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    with suppress(UnicodeError):
        for start in range(0, len(data), 2**20):
            decoder.decode(data[start : start + 2**20])
        decoder.decode(b"", final=True)
        return True
    return False


def _refuse_binary(head: str, name: str) -> None:
    if len(re.findall(r"[\0-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise InputError(Fault("this is a binary file; expected text", name))


def _foreign_words(data: bytes) -> bytes:
    """The first stretches of the file that are not ASCII, each with the text around it."""
    found = islice(re.finditer(rb"[\x80-\xff][@-\xff]{0,200}", data), 500)
    return b" ".join({data[max(0, m.start() - 1) : m.end()]: None for m in found})


def _likeness(sample: bytes, page: str, words: Sequence[str]) -> float:
    """How much the sample looks like ordinary words when read in a code page."""
    text = sample.decode(page, "replace")
    score = 1000.0 * sum(
        run in text.casefold()
        for word in words
        for run in re.findall(r"[a-z]?[^\0-\x7f]+[a-z]?", word.casefold())
    )
    for match in re.finditer(r"[^\0-\x7f]", text):
        char, at = match[0], match.start()
        before, after = text[at - 1 : at], text[at + 1 : at + 2]
        in_latin_word = bool(re.search("[A-Za-z]", before + after))
        if char == "\ufffd":
            score -= 3
        elif page in _EVERYDAY:
            low, high = _EVERYDAY[page]
            code = int.from_bytes(char.encode(page, "replace"))
            everyday = low <= code <= high and (page not in ("cp949", "gbk") or code % 256 > 0xA0)
            usual = 2.1 if char in _FREQUENT else 1.3 if page == "cp949" else 1.7
            score += usual if everyday and not in_latin_word else 0
        elif char in "³€°–’\xa0":
            score += 1
        elif char.isalpha() and not (before.islower() and char.isupper()):
            # Latin accents stand among plain letters; other alphabets stand alone.
            if in_latin_word == unicodedata.name(char, "").startswith("LATIN"):
                score += 1 if char.lower() in _LETTERS[page] else 0.4
        else:
            score -= 0.5
    return score
