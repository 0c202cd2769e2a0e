import numpy as np
import pytest

from rorx.errors import InputError
from rorx.records.study_tables import read_numbers, read_table

pytestmark = pytest.mark.usefixtures("either_length")

CASES = {
    "label": ["01", "B, large"],
    "gross_head": [55.5, 60],
    "rate": ["6.5%", "7%"],
    "combo": ["pelton", "a+b"],
}


@pytest.mark.parametrize(
    "text",
    [
        'label,gross_head,rate,combo\n01,55.5,6.5%,pelton\n"B, large",60,7%,a+b',
        "sep=;\nCases\nYear;2024\n\nLabel;Gross Head ;RATE;combo;\n01;55,5;6,5 %;pelton;\n;;;;\nB, large;60;7%;a+b;",
        "# synthetic\nlabel\tgross_head\trate\tcombo\r\n01\t5.55e1\t6.5%\tpelton\r\nB, large\t60\t7%\ta+b\r\n",
        ',label,gross_head,rate,combo\n0,01,55.5,6.5%,pelton\n1,"B, large",60,7%,a+b',
    ],
)
def test_cases(write, text):
    assert read_table(write(text)) == CASES


def test_labels_are_kept_as_typed(write):
    assert read_table(write("label,x\n#1,1\n1.50,2\nNA,3\n# 4,4\n"))["label"] == ["#1", "1.50", "NA", "# 4"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("label,x\nA,1\n,2\n", "line 3: 'label' is empty"),
        ("label,x,y\nA,1\n", "line 2: the row ends before 'y'"),
        ("label,x\nA,1,5\n", "line 2: '5' stands under no name"),
        ("label,x,X\nA,1,5\n", "two columns are named 'x'"),
        ("label,x\nA,1\nTotal,1\n", "line 3: this row seems to be a total"),
        ('label,x\nA,"1,250"\nB,900\n', "may be 1.250 or 1250"),
        ("label,x\n", "no rows"),
        ("1,2\n3,4\n", "no header"),
        ("", "empty"),
    ],
)
def test_bad_cases(write, text, reason):
    with pytest.raises(InputError, match=reason):
        read_table(write(text))


@pytest.mark.parametrize(
    "text",
    [
        "0.25,0.7\n1,0.905",
        "load,efficiency\n0.25,0.7\n\n1,0.905\nSource: synthetic",
        "Test of 2020\nload (%);efficiency (%)\n25;70\n100;90,5",
        "load;efficiency\n-;%\n0,25;70\n1;90,5",
        "25% 70%\n100% 90.5%",
        "efficiency,load\n0.7,0.25\n0.905,1",
        ",load,efficiency\n0,0.25,0.7\n1,1,0.905",
    ],
)
def test_numbers(write, text):
    np.testing.assert_allclose(read_numbers(write(text), 2), [[0.25, 0.7], [1, 0.905]])


def test_whole_numbers_between_commas_are_two_columns(write):
    assert read_numbers(write("0,5\n0,0\n4,0\n4,5\n"), 2).tolist() == [[0, 5], [0, 0], [4, 0], [4, 5]]


def test_hill_chart_columns_go_by_name(write):
    assert read_numbers(write("eta,Q11,n11\n0.9,0.5,60\n0.8,0.6,70"), 3).tolist() == [
        [60, 0.5, 0.9],
        [70, 0.6, 0.8],
    ]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("load,eta\n0.2,0.7\n0.5,\n1,0.9", "line 3: 'eta' is empty"),
        ("load,eta\n0.2,\n0.5,0.8\n1,0.9", "line 2: 'eta' is empty"),
        ("load,eta\n0.2,0.7\n0.5,high\n1,0.9", "line 3: 'high'"),
        ("load,eta\n,0.7\n0.5,0.8\n1,0.9", "line 2: 'load' is empty"),
        ("load,eta\nx,0.7\n0.5,0.8\n1,0.9", "line 2: 'x'"),
        ("load,eta\n0.2,70%\n1,0.9", "mixes percent"),
        ("1,2,3\n4,5,6", "3 columns of numbers where 2"),
    ],
)
def test_bad_numbers(write, text, reason):
    with pytest.raises(InputError, match=reason):
        read_numbers(write(text), 2)
