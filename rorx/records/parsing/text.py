"""Text files, whatever editor or system saved them."""

import codecs
import re
import stat
from os import PathLike
from pathlib import Path

from rorx.errors import InputError, warn

FilePath = str | PathLike[str]

MAX_BYTES = 10**9
MAX_ROWS = 20_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an office document. Unpack it, or save it as plain text",
    b"\x1f\x8b": "a compressed file. Unpack it first",
    b"%PDF": "a PDF document. Copy its contents into a text file or a spreadsheet",
    b"{\\rtf": "a rich-text document. Save it as plain text",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


def read_text(path: FilePath) -> str:
    """The text of a file, without a byte-order mark and with every line ending in a line feed."""
    text, guess = load_text(path)
    if guess:
        warn(f"{Path(path).name}: {guess} If letters look wrong, save the file as UTF-8.")
    return text


def first_bytes(path: FilePath) -> bytes:
    """The start of a file, once it is known to exist and to be within the size limit."""
    file = Path(path)
    try:
        status = file.stat()
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if file.is_dir() else "not an ordinary file"
            raise InputError(f"{file} is {what}. Give the path of a file.")
        if status.st_size > MAX_BYTES:
            raise InputError(
                f"{file.name}: {status.st_size / 1e9:.2f} GB is over the limit of 1 GB. "
                "Export fewer columns or a coarser step."
            )
        with file.open("rb") as stream:
            return stream.read(4096)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{file}: no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{file}: cannot be read ({reason}). Check the path and its permissions.") from None


def load_text(path: FilePath) -> tuple[str, str | None]:
    """The text of a file and, where its encoding had to be guessed, a sentence that says so."""
    file = Path(path)
    start = first_bytes(file)
    for mark, what in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"{file.name} is {what}.")
    try:
        _check_rows(file)
        text, guess = _decode(file.read_bytes())
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}). Check the path.") from None
    except UnicodeError:
        raise InputError(f"{file.name}: its text is cut off or damaged. Save it again as UTF-8.") from None
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\r\n" if "\r\r\n" in text[:4096] else "\r\n", "\n").replace("\r", "\n")
    sample = text[:4096]
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", sample)) > max(2, len(sample) // 100):
        raise InputError(f"{file.name} is not a text file. Save it as plain text in UTF-8.")
    if (at := text.find("\x00")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise InputError(f"{file.name}, line {line}: a zero byte, so the file is damaged. Save it again.")
    return text, guess


def _check_rows(file: Path) -> None:
    """Count the lines of a file that may be over the limit, without holding it in memory."""
    if file.stat().st_size <= MAX_ROWS:
        return
    feeds = returns = 0
    with file.open("rb") as stream:
        while block := stream.read(1 << 20):
            feeds += block.count(b"\n")
            returns += 0 if feeds else block.count(b"\r")
            if max(feeds, returns) * file.stat().st_size / stream.tell() < MAX_ROWS / 4:
                return
            if max(feeds, returns) > MAX_ROWS + 1000:  # leaves room for a preamble
                raise InputError(
                    f"{file.name}: more than the limit of {MAX_ROWS:,} rows. Export a coarser step."
                )


def _decode(data: bytes) -> tuple[str, str | None]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding), None
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return data.decode(encoding), None
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError:
        pass
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * damaged:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        return text, f"Line {line} holds a byte that is not UTF-8, which was replaced."
    encoding = _code_page(data)
    return data.decode(encoding, "replace"), f"The text is not UTF-8 and was read as code page {encoding}."


def _code_page(data: bytes) -> str:
    """Western European, unless whole words lie outside ASCII: detectors cannot judge a few accents."""
    lines = [line for line in data[:200_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"
