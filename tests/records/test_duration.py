import numpy as np
import pytest

from rorx.errors import InputError, RorxWarning
from rorx.records.flow import duration_record, read_duration_curve, read_flow

pytestmark = pytest.mark.usefixtures("either_length")


def assert_curve(record):
    assert record.kind == "duration"
    np.testing.assert_allclose(record.exceedance, [0.05, 0.5, 0.95])
    np.testing.assert_allclose(record.values, [9, 3, 1])


@pytest.mark.parametrize(
    "pairs",
    [
        [[0.05, 9], [0.5, 3], [0.95, 1]],
        [(95, 1), (5, 9), (50, 3)],
        [["5%", 9], ["50 %", 3], [0.95, 1]],
        np.array([[5, 9], [50, 3], [95, 1]]),
    ],
)
def test_pairs(pairs):
    record = duration_record(pairs)
    assert_curve(record)
    assert record.mean_read == pytest.approx(0.05 * 9 + 0.45 * 6 + 0.45 * 2 + 0.05 * 1)


@pytest.mark.parametrize(
    ("pairs", "reason"),
    [
        ([[0, 1], [1, 9]], "the flow rises"),
        ([[0, 9], [120, 1]], "outside 0 to 100%"),
        ([[0, 9], [1, -1]], "negative"),
        ([[0, 9], [1, float("nan")]], "not a finite number"),
        ([[0, 9], [True, 1]], "not a finite number"),
        ([[0, 9]], "two points"),
        ([], "two points"),
        ([9, 3, 1], "pairs"),
        (5, "pairs"),
    ],
)
def test_bad_pairs(pairs, reason):
    with pytest.raises(InputError, match=reason):
        duration_record(pairs)


def test_a_partial_curve_is_doubted():
    with pytest.warns(RorxWarning, match="only 30% to 70%"):
        duration_record([[30, 5], [70, 2]])


@pytest.mark.parametrize("read", [read_flow, read_duration_curve])
@pytest.mark.parametrize(
    "text",
    [
        "exceedance,flow\n0.05,9\n0.5,3\n0.95,1",
        "Q (l/s);Überschreitung (%)\n9000;5\n3000;50\n1000;95",
        "5,9\n50,3\n95,1",
        "5%\t9\n50%\t3\n95%\t1",
        "Q5,9\nQ50,3\nQ95,1",
        "p,flow\n5,9\n50,3\n95,1",
        "percent of time,flow\n5,9\n50,3\n95,1",
        "time (%),flow\n5%,9\n50%,3\n95%,1",
        "percentile,flow\n5,1\n50,3\n95,9",
        "days exceeded;flow\n18,25;9\n182,5;3\n346,75;1",
    ],
)
def test_tables(write, read, text):
    assert_curve(read(write(text)))


@pytest.mark.parametrize("text", ["1\n2\n3\n4\n10", "flow\n10\n4\n3\n2\n1", "1,10\n2,4\n3,3\n4,2\n5,1"])
def test_a_sorted_list(write, text):
    record = read_flow(write(text))
    assert (record.kind, record.values.tolist(), record.mean_read) == (
        "duration",
        [10, 4, 3, 2, 1],
        pytest.approx(4),
    )
    np.testing.assert_allclose(record.exceedance, [0.1, 0.3, 0.5, 0.7, 0.9])


def test_a_declared_curve(write):
    assert read_duration_curve(write("2\n9\n4\n"), unit="l/s").values.tolist() == pytest.approx(
        [0.009, 0.004, 0.002]
    )
    with pytest.raises(InputError, match="dated record"):
        read_duration_curve(write("date,flow\n2001-01-01,2\n2001-01-02,1\n"))
    with pytest.raises(InputError, match="line 3: a point needs"):
        read_duration_curve(write("exceedance,flow\n5,9\n50,\n95,1\n"))


def test_sorted_flows_are_not_packed_dates(write):
    flows = [130.25 - 0.37 * n - 0.01 * n * n for n in range(19)]
    record = read_flow(write([f"{5 * n + 5},{q:.2f}" for n, q in enumerate(flows)]))
    assert record.kind == "duration"
    np.testing.assert_allclose(record.values, flows)
