import subprocess
import sys


def test_a_clean_file_needs_no_heavy_library(write):
    code = (
        "import sys, rorx; before = set(sys.modules); from rorx.records.flow import read_flow; "
        "read_flow(sys.argv[1]); print(*set(sys.modules) - before)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, write("date,flow\n2001-01-01,1\n2001-01-02,2\n")],
        capture_output=True,
        text=True,
        check=True,
    )
    assert not {"charset_normalizer", "python_calamine", "xarray", "netCDF4"} & set(done.stdout.split())
