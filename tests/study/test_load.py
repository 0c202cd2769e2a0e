import pickle
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import rorx
from rorx.study.build import build_study
from rorx.study.load import parse_settings
from rorx.study.parameters import SECTION_OF
from tests.helpers import EAGLE_CREEK, ROOT, SCENARIOS, plant

DEMO = ROOT / "tests" / "engine" / "eagle_creek.toml"


def load(tmp_path, text, **overrides):
    (tmp_path / "my.toml").write_text(text, encoding="utf-8")
    return rorx.load_study(tmp_path / "my.toml", **overrides)


def test_all_problems_are_reported_at_once(tmp_path):
    text = """
        price = 0.1
        [site]
        gross_hed = 20
        design_flow = 2
        altitude = nan
        [turbines]
        turbine_combo = "francis+peltn"
        [economics]
        discount_rate = 6
        lifespan = 20.5
        [econ]
        [sweep]
        price = { from = 0.2, to = 0.1, step = 0.01 }
        capex_factor = [1, 1.1, 1.0]
        steel_price = []
        year_start_month = [1, 10]
    """
    with pytest.raises(rorx.InputError) as error:
        load(tmp_path, text)
    for expected in (
        "my.toml has 12 problems",
        "price: stands outside its section. Move it under [economics]",
        "[site] gross_hed: unknown key. Did you mean 'gross_head'?",
        "[site] design_flow: is in the wrong section. Move it to [turbines]",
        "[site] altitude: nan is not a usable number",
        "unknown turbine 'peltn'. Did you mean 'pelton'?",
        'write 0.06 or "6%"',
        "lifespan: 20.5 is not allowed: it must be a whole number",
        "[econ]: unknown section. Did you mean 'economics'?",
        "[sweep] price: the range runs backwards",
        "[sweep] capex_factor: 1 is there twice",
        "[sweep] steel_price: the list is empty",
        "year_start_month: must be the same in every scenario",
    ):
        assert expected in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[economics]\ndiscount_rate = 6%", r"not valid TOML.*line 2.*discount_rate = 6%"),
        ("[economics]\nprice = true", "True is not a number"),
        ("[economics]\nprice = '10%'", "not a ratio"),
        ("[economics]\nprice = [0.1, 0.2]", r"list them in \[sweep\]"),
        ("[economics]\ndiscount_rate = 1", r'write 0.01 or "1%"'),
        ("[flow]\nenvironmental_flow = 'q195'", "not a rule"),
        ("[flow]\nfile = 'absent.csv'", "absent.csv"),
        ("[flow]\nunit = 'cfs'", "there is none"),
        ("[tank]\ntank_size = 0.01\ntank_volume = 5", "Keep one"),
        ("[flow]\nduration_curve = [[0, 2], [1, 1]]\n[sweep]\ntank_size = [0, 0.1]", "lost the order"),
        ("[sweep]\nprice = { from = 0, to = 1, step = 1e-12 }", "the limit is 1,000,000"),
        ("[sweep]\nprice = { from = 0, to = 1, count = 1e15 }", "the limit is 1,000,000"),
        ("[sweep]\nprice = { from = 0, to = 1, step = 0 }", "empty range"),
        ("[sweep]\nprice = { from = 0.1, to = 0.2, step = 0.03 }", "End at 0.19 or 0.22"),
        ("[sweep]\nprice = [0.1, nan]", "not a usable number"),
        ("[sweep]\nlifespan = { from = 10, to = 20, count = 4 }", "whole number"),
        ("[cases.a]\nlabel = ['x', 'y']\nprice = [1]", "a list of 2 values"),
        ("[cases.a]\nlabel = ['x', 'y']\nprice = [1, -1]", "in case 'y'"),
        ("[cases.a]\nlabel = ['x', 'x']\nprice = [1, 2]", "there twice"),
        ("[cases.year]\nlabel = ['x']", "is taken"),
        ("[cases.a]\nlabel = ['x']\nprice = [1]\n[sweep]\nprice = [2]", "varies in both"),
        ("[turbines.types.a]\nfamily = 'kaplan'\nefficiency = [[0.2, 80], [1.25, 90]]", "between 0 and 1"),
        (
            "[turbines.types.a]\nfamily = 'kaplan'\nefficiency = [[0.4, 0.8], [1, 0.9]]",
            "covers loads from 0.4 to 1",
        ),
        ("[turbines.types.a]\nfamily = 'kaplan'\npolynomial = [1, 1]", "between 0 and 1"),
        ("[turbines.types.a]\nmin_load = 0.5", "lacks family"),
        ("[[site.conduits]]\nlength = 5\ndiameter = 1\nroughness = 1.5", "in m, not mm"),
        ("[site.tailrace]\nshape = 'rectangular'\nwidth = 2\nslope = 0.01\nmanning_n = 70", "Strickler"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(rorx.InputError, match=f"^my.toml.*{message}"):
        load(tmp_path, text)


def test_ranges_hold_their_values_as_typed():
    ds = rorx.sweep(
        plant(),
        price={"from": 0.07, "to": 0.13, "step": 0.001},
        discount_rate={"from": "-2%", "to": "10%", "step": "1%"},
        other_cost={"from": 1e3, "to": 1e6, "count": 4, "log": True},
        capex_factor=np.arange(1, 1.35, 0.1),
    )
    assert ds.price.values.tolist() == [n / 1000 for n in range(70, 131)]
    assert ds.discount_rate.values.tolist() == [n / 100 for n in range(-2, 11)]
    assert ds.other_cost.values.tolist() == [1e3, 1e4, 1e5, 1e6]
    assert ds.npv.sel(price=0.097, capex_factor=1.3, discount_rate=0, other_cost=1e4).shape == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "name", ['"new\\temp\\user.csv"', '"new\\\\temp\\\\user.csv"', "'new\\temp\\user.csv'"]
)
def test_studies_saved_on_windows(tmp_path, encoding, name):
    (tmp_path / "new/temp").mkdir(parents=True)
    shutil.copy(EAGLE_CREEK, tmp_path / "new/temp/user.csv")
    (tmp_path / "s.toml").write_bytes(
        f'title = "Mühle"\r\n[flow]\r\nfile = {name}  # m³/s\r\n'.encode(encoding)
    )
    study = rorx.load_study(tmp_path / "s.toml")
    assert (study.title, study.records["flow"].values.size) == ("Mühle", 3652)


def test_tables_come_from_files_as_spreadsheets_save_them(tmp_path):
    (tmp_path / "e.csv").write_text("Load (%);Efficiency (%)\n20;70,5\n125;90\n", encoding="utf-16")
    (tmp_path / "t.csv").write_text("flow\thead\n1\t0.5\n0\t0\n")
    (tmp_path / "c.csv").write_text("Label;Price\n01;0,1\n=A1;0,2\n", encoding="utf-8-sig")
    text = "[site]\ntailwater = 't.csv'\n[turbines.types.kaplan]\nefficiency = 'e.csv'\n[cases.c]\nfile = 'c.csv'"
    study = load(tmp_path, text)
    assert study.tables["types"]["kaplan"]["efficiency"] == ((0.2, pytest.approx(0.705)), (1.25, 0.9))
    assert study.tables["tailwater"] == ((0, 0), (1, 0.5))
    assert study.cases["c"] == {"label": ("01", "=A1"), "price": (0.1, 0.2)}


def test_overrides():
    arguments = [
        "price=0.11",
        "economics.discount_rate=4%",
        "turbine_combo=[pelton, Francis]",
        "tank_volume=500",
    ]
    study = rorx.load_study(
        DEMO, **parse_settings([*arguments, "design_flow={from=1,to=2,count=3}"]), lifespan=None
    )
    assert (study.setting("price"), study.setting("discount_rate"), study.setting("tank_size")) == (
        0.11,
        0.04,
        None,
    )
    assert study.sweep == {
        "turbine_combo": ("pelton", "francis"),
        "price": (0.11,),
        "discount_rate": (0.04,),
        "design_flow": (1, 1.5, 2),
    }
    assert rorx.load_study(SCENARIOS / "argyri_tables.toml", tank="B").cases["tank"]["tank_volume"] == (617,)
    with pytest.raises(rorx.InputError, match="Did you mean 'price'"):
        rorx.load_study(DEMO, prize=1)


def test_an_override_beats_a_column_of_cases():
    ds = rorx.sweep(rorx.load_study(SCENARIOS / "argyri_tables.toml", tank_height=4.5, surplus=1000))
    assert (set(ds.tank_height.values), set(ds.surplus.values)) == ({4.5}, {1000})


def test_a_study_cannot_be_changed():
    study = rorx.load_study(DEMO)
    with pytest.raises(TypeError):
        study.settings["price"] = 1
    with pytest.raises(AttributeError):
        study.title = "other"
    with pytest.raises(ValueError, match="read-only"):
        study.records["flow"].values[0] = 1
    assert pickle.loads(pickle.dumps(study)).checksum == study.checksum  # noqa: S301


@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.toml")), ids=lambda path: path.stem)
def test_a_study_is_rebuilt_from_its_own_document(path):
    study = rorx.load_study(path)
    document = tomllib.loads(tomli_w.dumps(study.document()))
    again = build_study(document, study.source, None, study.records, study.prices, (), study.origins)
    assert again.checksum == study.checksum


WORDS = [
    "from",
    "to",
    "step",
    "count",
    "label",
    "family",
    "kaplan",
    "shape",
    "circular",
    "6%",
    "length",
    "price",
    "a",
]
JUNK = st.recursive(
    st.one_of(st.floats(), st.integers(-3, 3), st.booleans(), st.sampled_from(WORDS), st.just(10**400)),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=3),
    max_leaves=6,
)


@pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
@settings(
    max_examples=400, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(
    st.sampled_from(sorted(SECTION_OF)),
    st.sampled_from([None, "sweep", "cases", "uncertainty", "optimize"]),
    JUNK,
)
def test_any_value_gives_results_or_an_input_error(key, section, value):
    study = plant()
    study[section or SECTION_OF[key]] = study.get(section or SECTION_OF[key], {}) | {key: value}
    try:
        ds = rorx.sweep(study)
    except rorx.InputError as error:
        assert str(error).startswith("study")
    else:
        assert "npv" in ds


def test_the_study_in_an_archive_cannot_name_a_file():
    with pytest.raises(rorx.InputError, match="a stored study holds all its inputs"):
        build_study({"flow": {"file": str(EAGLE_CREEK)}}, "crafted.nc")


def test_a_value_that_prints_on_several_lines_is_named_on_one():
    with pytest.raises(rorx.InputError, match=r"price_file: 0 +0\.1 1 +0\.2 .* is not a file name"):
        rorx.load_study(plant(economics={"price_file": pd.Series([0.1, 0.2])}))
