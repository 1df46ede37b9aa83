"""Text files, whatever their encoding."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TextIO

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.access import check_access, draft_of

_MARKS = {  # UTF-32's marks begin like UTF-16's, so they come first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 936, 949, 950)]
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""")
_BLOCK = 1 << 20


def is_sqlite(path: Path) -> bool:
    """As ADSM's scenarios and GeoPackages are."""
    return first_bytes(path).startswith(b"SQLite format 3\0")


def first_bytes(path: Path) -> bytes:
    """Enough of a file to tell its kind. What cannot be read is an InputError."""
    check_access(path)
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path}: this is {'a folder' if path.is_dir() else 'a device or pipe'}. Name a file.")
        with path.open("rb") as file:
            return file.read(1024)
    except FileNotFoundError:
        near = ""
        with suppress(OSError):
            near = suggestion(path.name, (file.name for file in path.parent.iterdir()))
        raise InputError(f"{path}: no such file. {near if near.startswith('Did') else 'Check its path.'}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{str(path)[:200]}: cannot read this: {getattr(error, 'strerror', error)}.") from error


def read_text(path: Path, warnings: list[str] | None = None) -> str:
    if (draft := draft_of(path)) is not None:
        return draft
    with open_text(path, warnings) as file:
        return file.read().lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z


@contextmanager
def open_text(
    path: Path,
    warnings: list[str] | None = None,
    encoding: str | None = None,
    newline: str | None = None,
    keeps_damage: bool = False,
) -> Iterator[TextIO]:
    """`encoding` is for a file that is not Unicode. If its code page has to be guessed, `warnings` says so.

    With `keeps_damage`, stray bytes in UTF-8 become surrogates.
    """
    encoding = _encoding(path, encoding, [] if warnings is None else warnings)
    errors = "surrogateescape" if keeps_damage and encoding.startswith("utf-8") else "strict"
    try:
        with path.open(encoding=encoding, errors=errors, newline=newline) as file:
            yield file
    except UnicodeError:
        with path.open(encoding=encoding, errors="replace") as file:
            line = next((number for number, text in enumerate(file, 1) if "\ufffd" in text), 1)
        name = encoding.removesuffix("-sig").upper()
        raise InputError(f"{path}, line {line}: this is not valid {name}. Retype it, and save as UTF-8.") from None


def _encoding(path: Path, stated: str | None, warnings: list[str]) -> str:
    start = first_bytes(path)
    if stated and not _is_encoding(stated):
        raise InputError(f"{path}: '{stated}' is not an encoding. Name one such as cp1252, cp1251 or shift_jis.")
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) <= max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if even + odd > 3:  # a stray one is reported with its line
        raise InputError(f"{path}: this is not a text file. Save it again as text, in UTF-8.")
    with path.open("rb") as file:
        if _is_utf8(file):  # other encodings hardly ever are by chance, whereas declarations are often left stale
            return "utf-8"
        declared = match[1].decode() if (match := _DECLARATION.match(start)) else ""
        if stated or (_is_encoding(declared) and not re.match("utf|ucs|(us-)?ascii", declared.lower())):
            return stated or declared
        file.seek(0)
        lines = enumerate(file.read().splitlines(), 1)
    unusual = {number: line[:2000] for number, line in lines if not line.isascii()}
    guess = _guess(b"\n".join(list(unusual.values())[:5000]))
    if guess != "utf-8":
        number, line = next(iter(unusual.items()))
        word = re.search(r"\w{0,20}[^\0-\x7f][\w ]{0,20}", line.decode(guess, "replace"))
        warnings.append(
            f"{path}, line {number}: the file is not UTF-8, so it was read as code page {guess[2:]}, which gives "
            f"'{word[0].strip() if word else ''}'. If that is wrong, set `encoding`, or save it as UTF-8."
        )
    return guess


def _is_encoding(name: str) -> bool:
    try:
        return b"<a,\n".decode(name, "replace") != "" and not re.search("escape|idna|puny", name.lower())
    except (LookupError, ValueError):
        return False


def _is_utf8(file: BinaryIO) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while block := file.read(_BLOCK):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _guess(sample: bytes) -> str:
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall(r"[^\0-\x7f\ufffd]", as_utf8)) >= as_utf8.count("\ufffd"):
        return "utf-8"  # but damaged, and reading it will say where
    # In Western languages accented letters stand among plain ones. Statistics on a few words do worse than this.
    with suppress(UnicodeError):
        if not re.search(r"[^\0-\x7f\xa0]{4}|[a-zA-Z][³¹¿£¥¯¾¼][a-z]|[£¥¯][a-zà-ÿ]", sample.decode("cp1252")):
            return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", sample)))
    best = from_bytes((words + b" ") * (1 + 200 // (len(words) + 1)), cp_isolation=_CODE_PAGES).best()
    return {"gbk": "cp936"}.get(best.encoding, best.encoding) if best else "cp1252"
