"""The state of one browser tab, without any widget: its files, its form and its result."""

import os
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

from rorx.archive.reader import ForeignError
from rorx.archive.store import open_archive, study_of
from rorx.calibration.calibrate import as_meter
from rorx.engine.kinds import CALIBRATION, kind_of
from rorx.engine.slicing import site_dimension
from rorx.errors import InputError
from rorx.explorer import work
from rorx.explorer.draft import Checked, Draft, check
from rorx.explorer.form import Form
from rorx.explorer.meter import meter_in
from rorx.explorer.uploads import Uploads, confined, last_part, plain_name, unzip
from rorx.files import user_path
from rorx.records.flow import read_flow
from rorx.records.parsing.log import quote
from rorx.records.parsing.text import read_text
from rorx.records.prices import read_prices
from rorx.results.archived import archived_study
from rorx.study import proposal
from rorx.study.build import build_study
from rorx.study.display import in_sentence, quantity
from rorx.study.example import RECORD, example_record, starter_study
from rorx.study.free import free_parameters
from rorx.study.load import load_study, parse
from rorx.study.outputs import describe
from rorx.study.parameters import PARAMETERS, ways
from rorx.study.study import Study


@dataclass(frozen=True, eq=False)
class Result:
    ds: xr.Dataset  # in memory, unless it is large
    study: Study
    draft: Draft  # what had been entered when it was made
    archive: Path | None = None  # the file that it came from
    held: str = ""  # in words, the compared numbers that it leaves out


def _is_archive(path: Path) -> bool:
    """Whether a file is meant as an archive, rather than as a flow record in netCDF."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        if file.read(4) != b"\x89HDF":
            return False
    try:
        open_archive(path).close()
    except InputError as error:
        return not isinstance(error, ForeignError)
    return True


class Session:
    """`shared` says that the users are not those who own this computer."""

    def __init__(self, source: Any = None, shared: bool = False, meter: Any = None) -> None:
        self.meter = None if meter is None else as_meter(meter)
        self.uploads = Uploads(allow_hdf5=not shared)
        self.form, self.source = Form(), "study.toml"
        self.held: Study | None = None
        self.result: Result | None = None
        self.screening: tuple[Form, Study | None, Result] | None = None  # set aside while one site is open
        self.example = source is None
        if source is None:
            self.uploads.paths[RECORD] = example_record()
            self.form = Form.of(tomllib.loads(starter_study()))
        elif isinstance(source, xr.Dataset):
            self._take_result(source)
        elif not isinstance(source, str | os.PathLike):
            self._take_study(load_study(source))
        elif (path := user_path(source)).suffix.lower() == ".nc" or _is_archive(path):
            self._take_result(open_archive(path), path)
        else:
            document = parse(read_text(path), path.name)
            with suppress(InputError):  # this finds the files; the form will show the mistakes
                build_study(document, path.name, confined(self.uploads.paths, path.parent))
            self.form, self.source = Form.of(document), path.name

    def _take_study(self, study: Study) -> None:
        self.form, self.source, self.held = Form.of(study.document()), study.source, study

    def _take_result(self, ds: xr.Dataset, archive: Path | None = None) -> None:
        if kind_of(ds) is CALIBRATION:
            self.meter, self.result = as_meter(ds), None
            self._take_study(study_of(ds))
            return ds.close()
        if not kind_of(ds).compares:
            raise InputError("the explorer shows what rorx.sweep, rorx.optimize or rorx.sensitivity gives.")
        study = study_of(ds)
        ds = ds.compute() if ds.nbytes <= work.IN_MEMORY else ds
        self._take_study(archived_study(ds))
        self.result = Result(ds, study, self.draft(), archive)

    def go(self, site: str | None) -> None:
        """Open one site of the screening on show, as a study with its results; or with None go back."""
        if site is None and self.screening is not None:
            (self.form, self.held, self.result), self.screening = self.screening, None
        elif site is not None and self.result is not None and (dim := site_dimension(self.result.ds)):
            whole = self.form, self.held, self.result
            self._take_result(self.result.ds.sel({dim: site}))
            self.screening = whole

    def lent(self, key: str) -> str:
        """In words, what serves where the field "file" or "price_file" names no file."""
        if self.held is None:
            return ""
        if self.held.sites is not None and key == "file":
            return "each site's own (as stored)"
        series = list(self.held.records.values()) if key == "file" else [self.held.prices]
        names = [one.source or "a record" for one in series if one is not None]
        return f"{', '.join(names)} (as stored)" if names else ""

    def upload(self, files: Mapping[str, bytes]) -> str:
        """Take in a study, an archive, a record or several at once, and say what was done with them."""
        unpacked: dict[str, bytes] = {}
        for name, content in files.items():
            unpacked |= unzip(name, content) if name.lower().endswith(".zip") else {last_part(name): content}
        awaited = {name for name in unpacked if self._awaits(name)}
        stored = {name: self.uploads.store(name, content) for name, content in unpacked.items()}
        whole = [n for n, path in stored.items() if n.lower().endswith(".toml") or _is_archive(path)]
        if len(whole) > 1:
            raise InputError(
                f"{quote(whole[0])} and {quote(whole[1])} each hold a study. Open one at a time."
            )
        others = {name: path for name, path in stored.items() if name not in whole}
        if whole:
            self._open(whole[0], stored[whole[0]], others)
            earlier = [
                name for name in self.uploads.paths if name not in others and self._awaits(last_part(name))
            ]
            reused = f" It reads {', '.join(earlier)} from before; drop another of that name to replace it."
            return f"Opened {whole[0]}." + reused * bool(earlier)
        for name in [n for n in self.uploads.paths if last_part(n) in others]:
            del self.uploads.paths[name]  # so that the new file serves wherever that name is written
        self.uploads.paths |= others
        if awaited or len(others) != 1:
            return f"Received {', '.join(others)}."
        return self._use(*others.popitem())

    def _awaits(self, name: str) -> bool:
        named = [last_part(self.form.rows[key].value) for key in ("file", "price_file")]
        return name in named or any(f"{edge}{name}" in self.form.rest for edge in "\"'/\\")

    def _open(self, name: str, path: Path, others: dict[str, Path]) -> None:
        if name.lower().endswith(".toml"):
            self.form = Form.of(parse(read_text(path), path.name))
            self.source, self.held, self.result = plain_name(name), None, None
            self.uploads.paths |= others
        else:
            self.uploads.paths |= others
            self._take_result(open_archive(path), path)
        self.example, self.screening = False, None

    def _use(self, name: str, path: Path) -> str:
        if _holds_prices(path):
            self.form.use_price_file(name)
            return f"{name} gives the price its hourly shape. Clear Price to use the file's own mean."
        if meter := meter_in(path, name):
            self.meter = meter
            return f"Received {name} as the meter. The tab Meter compares it with the form."
        self.form.use_flow_file(name)
        if self.example:
            self.form.forget(Form.of(tomllib.loads(starter_study())))
        advice = " The plant is still the example's: enter your own." if self.example else ""
        self.example = False
        return f"Received {name} as the flow file.{advice}"

    def propose(self, kind: str) -> str:
        """Where nothing is chosen to be free or uncertain, choose as `rorx init` does, and say so."""
        study, (document, _) = valid_study(self.draft()), self.form.document()
        if study.sites is not None:  # whose rivers differ
            return ""
        if kind == "optimize" and not free_parameters(study) and "turbine_combo" not in study.optimize:
            chosen: dict[str, Any] = {
                n: ends for n, ends in proposal.bounds(study).items() if study.varied.isdisjoint(ways(n))
            }
            chosen |= {} if "turbine_combo" in study.varied else {"turbine_combo": "auto"}
            limits = {"constraints": proposal.PIPE_LIMITS} if "penstock_diameter" in chosen else {}
            document["optimize"] = limits | document.get("optimize", {}) | chosen
            told = "Nothing was free, so bounds were taken from the river"
        elif kind == "sensitivity" and not study.uncertainty:
            document["uncertainty"] = chosen = dict(proposal.uncertainty(study))
            told = "Nothing was uncertain, so usual ranges were assumed"
        else:
            return ""
        self.form = replace(Form.of(document), everywhere=self.form.everywhere)
        return (
            f"{told} for: {', '.join(in_sentence(PARAMETERS[name].label) for name in chosen)}. See the form."
        )

    def draft(self) -> Draft:
        return Draft(deepcopy(self.form), dict(self.uploads.paths), self.source, self.held)

    def check(self) -> Checked:
        return check(self.draft())

    @property
    def stale(self) -> bool:
        """Whether the form or its files have changed since the result was made."""
        return self.result is not None and self.result.draft != self.draft()

    def close(self) -> None:
        if self.result is not None and self.result.archive is not None:
            self.result.ds.close()
        self.uploads.close()


def _holds_prices(path: Path) -> bool:
    """Only a file that is no flow record, and names a currency, is taken for prices."""
    with suppress(InputError):
        read_flow(path)
        return False
    with suppress(InputError):
        return read_prices(path).currency is not None
    return False


def run(draft: Draft, kind: str, progress: work.Progress) -> Result:
    """Answer "sweep", "optimize" or "sensitivity" for what was entered."""
    study = valid_study(draft)
    asked = study if kind == "sweep" or draft.form.everywhere else work.at_base_values(study)
    ds = work.answer(asked, kind, progress)
    held = [
        f"{in_sentence(PARAMETERS[name].label)} {quantity(study.setting(name), describe(name, study.currency), 6)}"
        for name in study.sweep
        if name not in asked.sweep
    ]
    return Result(
        ds, study_of(ds), draft, held=f"Held at the fields' values: {', '.join(held)}." * bool(held)
    )


def valid_study(draft: Draft) -> Study:
    checked = check(draft)
    if checked.study is None:
        raise InputError("The form has mistakes. Correct those that are marked.")
    return checked.study
