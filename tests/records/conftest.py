import warnings

import pytest

from rorx.errors import RorxWarning
from rorx.records.flow import read_flow
from rorx.records.parsing import structure


@pytest.fixture(autouse=True)
def no_unexpected_doubt():
    """A reader that warns about a sound file fails its test."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RorxWarning)
        warnings.simplefilter("error", RuntimeWarning)
        # Most samples name no unit. The tests of units look for this warning in the record.
        warnings.filterwarnings("ignore", ".*m³/s is assumed\\.(?!.*suggests)", RorxWarning)
        yield


@pytest.fixture(params=["short", "long"])
def either_length(request, monkeypatch):
    """Run a test also with every file taken as long, so that both ways of cutting it must agree."""
    if request.param == "long":
        monkeypatch.setattr(structure, "LONG", 0)


@pytest.fixture
def read():
    """Read a flow record whose warnings the test looks at itself."""

    def read(source, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RorxWarning)
            return read_flow(source, **options)

    return read


@pytest.fixture
def write(tmp_path):
    def write(text, name="record.csv", encoding="utf-8"):
        path = tmp_path / name
        text = "\n".join(text) + "\n" if isinstance(text, list) else text
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return write
