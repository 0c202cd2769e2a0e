"""The files that a user takes away, each as a name and its content."""

import io
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from rorx.archive.recover import recover_study
from rorx.archive.store import save
from rorx.engine.kinds import kind_of
from rorx.errors import InputError
from rorx.explorer.session import Result
from rorx.explorer.uploads import MAX_BYTES, plain_name
from rorx.records.meters import MeterRecord
from rorx.results.summary import Summary, summarize
from rorx.study.study import Study


def _stem(study: Study) -> str:
    return Path(plain_name(study.source)).stem


def study_zip(study: Study) -> tuple[str, bytes]:
    """The study file with its records beside it, ready for `rorx run`."""
    packed = io.BytesIO()
    with (
        TemporaryDirectory(prefix="rorx-") as folder,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as files,
    ):
        for path in recover_study(study, Path(folder, f"{_stem(study)}.toml")):
            files.write(path, path.name)
    return f"{_stem(study)}.zip", packed.getvalue()


def _result_name(result: Result, ending: str) -> str:
    return _stem(result.study) + kind_of(result.ds).ending + ending


def archive(result: Result) -> tuple[str, bytes]:
    with TemporaryDirectory(prefix="rorx-") as folder:
        path = result.archive or save(result.ds, Path(folder, "results.nc"))
        if (size := path.stat().st_size) > MAX_BYTES:
            remedy = (
                "Copy the file that was opened" if result.archive else "Download the study and use rorx run"
            )
            raise InputError(f"The archive has {size / 1e6:,.0f} MB, too much for the browser. {remedy}.")
        return _result_name(result, ".nc"), path.read_bytes()


def report(result: Result, meter: MeterRecord | None = None) -> tuple[str, bytes]:
    from rorx.reporting.report import report as write_report

    with TemporaryDirectory(prefix="rorx-") as folder:
        write_report(result.ds, path := Path(folder, "report.html"), meter=meter)
        return _result_name(result, "_report.html"), path.read_bytes()


def workbook(result: Result, shown: Summary | None) -> tuple[str, bytes]:
    """Of the scenario that is on show."""
    from rorx.reporting.workbook import write_workbook

    with TemporaryDirectory(prefix="rorx-") as folder:
        write_workbook((shown or summarize(result.ds)).study, path := Path(folder, "lender.xlsx"))
        return f"{_stem(result.study)}_cash_flow.xlsx", path.read_bytes()
