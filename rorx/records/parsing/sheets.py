"""Workbooks (xlsx, xls, ods) as rows of text, so that one reader serves them and text files alike."""

import datetime
import zipfile
from pathlib import Path

from rorx.errors import InputError
from rorx.records.parsing.numbers import number_text
from rorx.records.parsing.text import MAX_BYTES, FilePath, first_bytes

_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def is_workbook(path: FilePath) -> bool:
    """Whether a file is a workbook, judged by its contents: exports often carry the wrong extension."""
    start = first_bytes(path)
    if not start.startswith(b"PK\x03\x04"):
        return start.startswith(b"\xd0\xcf\x11\xe0")
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise InputError(f"{Path(path).name} is a damaged workbook or archive. Save it again.") from None
    if not _PARTS & {member.filename for member in members}:
        return False
    if sum(member.file_size for member in members) > MAX_BYTES:
        raise InputError(f"{Path(path).name}: unpacks to more than the limit of 1 GB. Keep only the record.")
    return True


def read_sheets(path: FilePath) -> dict[str, list[list[str]]]:
    """The rows of each visible sheet that is not empty."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        with open(path, "rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        }
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the library's Rust code is not an Exception
        raise InputError(
            f"{Path(path).name}: cannot be opened as a workbook ({str(error)[:80]}). "
            "Save it again as xlsx or CSV, without a password."
        ) from None
    found = {name: [[_text(cell) for cell in row] for row in rows] for name, rows in sheets.items() if rows}
    if not found:
        raise InputError(f"{Path(path).name}: the workbook is empty. Check that it was saved with its data.")
    return found


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
