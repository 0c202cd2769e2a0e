"""A grown or merged sweep equals the sweep of the larger study."""

import numpy as np
import pytest
import xarray as xr

import rorx
from rorx.archive.store import study_of
from tests.archive.archive_cases import DIMENSIONS, editing, nudge, simulations, small
from tests.helpers import plant, synthetic_flow

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")


def assert_sweep(found, expected):
    xr.testing.assert_allclose(found.compute(), expected.compute(), rtol=1e-12)
    assert study_of(found).document() == study_of(expected).document()
    assert all(found[name].attrs == expected[name].attrs for name in expected.variables)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return rorx.save(small(lifespan=[10, 20]), tmp_path_factory.mktemp("combine") / "old.nc")


@pytest.mark.parametrize(
    ("added", "whole", "designs"),
    [
        ({"price": [0.2, 0.09, 0.1]}, {"price": [0.08, 0.09, 0.1, 0.12, 0.2]}, {}),
        ({"lifespan": 60, "price": "0.01"}, {"lifespan": [10, 20, 60], "price": [0.01, 0.08, 0.1, 0.12]}, {}),
        ({"tank_size": "0.5%"}, {"tank_size": [0, 0.005, 0.01]}, {"starts": 2, "firm_power": 2}),
        (
            {"turbine_combo": "pelton+pelton+pelton", "price": 0.2},
            {
                "turbine_combo": [*DIMENSIONS["turbine_combo"], "pelton+pelton+pelton"],
                "price": [0.08, 0.1, 0.12, 0.2],
            },
            {"starts": 2, "firm_power": 1},
        ),
        ({"price": 0.1}, {}, {}),
    ],
)
def test_extending_simulates_only_new_designs(added, whole, designs, archive, tmp_path):
    with simulations() as calls:
        path = rorx.save(rorx.extend(archive, **added), tmp_path / "new.nc")
    assert sorted(calls) == sorted(designs.items())
    with rorx.open(path) as ds:
        assert_sweep(ds, small(**{"lifespan": [10, 20]} | whole))


@pytest.mark.parametrize(
    ("dim", "old", "new"),
    [
        ("environmental_flow", [0.0, 0.1], ["greek"]),
        ("availability", [0.9], [1.0]),
        ("scope", ["plant"], ["tank"]),
        ("head_model", ["constant"], ["variable"]),
        ("discount_rate", [0.09, 0.02, 0.05], [0.03]),
        ("discount_rate", [0.09, 0.05], [0.01]),
    ],
)
def test_extending_where_the_wiring_or_the_order_changes(dim, old, new):
    assert_sweep(rorx.extend(small(**{dim: old}).compute(), **{dim: new}), small(**{dim: old + new}))


def test_extending_cases_and_slices():
    def study(*rows):
        return plant(
            cases={"site": {"label": [f"H{row}" for row in rows], "gross_head": list(rows)}}, sweep=DIMENSIONS
        )

    old = rorx.sweep(study(90, 100, 110)).sel(site=["H90", "H110"])
    assert_sweep(
        rorx.extend(old, site={"label": ["H95"], "gross_head": [95]}), rorx.sweep(study(90, 110, 95))
    )
    with pytest.raises(rorx.InputError, match=r"'H90' has gross_head = 90\.0 in one place and 91"):
        rorx.extend(old, site={"label": ["H90"], "gross_head": [91]})
    with pytest.raises(rorx.InputError, match="exactly these columns"):
        rorx.extend(old, site={"label": ["new"], "design_flow": [1]})


def test_what_cannot_be_extended(archive, tmp_path):
    edited = rorx.save(small(), tmp_path / "edited.nc")
    with editing(edited) as root:
        nudge(root["npv"], (0, 0, 0))
    cases = [
        (archive, {"prize": 1}, "Did you mean 'price'"),
        (archive, {"price": -1}, "price"),
        (edited, {"price": 1}, "changed after it was written"),
        (small().sel(price=0.1), {"tank_size": 0.1}, "price is no longer"),
        (small().isel(year=[0]), {"price": 1}, "only some values of year"),
        (small().assign(mine=1), {"price": 1}, "mine is not a result"),
        (rorx.curves(plant()), {"price": 1}, "only sweeps"),
    ]
    for given, dimensions, cause in cases:
        with pytest.raises(rorx.InputError, match=cause):
            rorx.extend(given, **dimensions)


def test_an_older_version_is_extended_only_if_the_model_agrees():
    old = small().compute().assign_attrs(rorx_version="0.0.1")
    near = rorx.extend(old.assign(energy=old.energy * 1.0002), price=0.2)
    assert near.attrs["rorx_version"] == "0.0.1"
    with pytest.raises(rorx.InputError, match=r"rorx 0\.0\.1 wrote it.*another energy"):
        rorx.extend(old.assign(energy=old.energy * 1.01), price=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_tiles_merge_in_any_order_without_simulating(seed, tmp_path):
    prices, sizes = ([0.08, 0.1], [0.1, 0.12]), ([0], [0.01])
    tiles = [rorx.save(small(price=p, tank_size=s), tmp_path / f"{p}{s}.nc") for p in prices for s in sizes]
    with simulations() as calls:
        merged = rorx.merge(*np.random.default_rng(seed).permutation(tiles)).compute()
    assert not calls
    assert_sweep(merged, small())


def test_merging_pads_the_units():
    assert_sweep(rorx.merge(small(turbine_combo="francis"), small(turbine_combo="francis+pelton")), small())


@pytest.mark.parametrize("tank", [{}, {"tank_size": 0.01}])
def test_sites_with_other_years_merge(tank):
    flows = {"upper": synthetic_flow(), "lower": synthetic_flow(seed=1, start="2002-01-01")}

    def sites(*names):
        return rorx.sweep(plant(tank=tank) | {"flow": {"records": {name: flows[name] for name in names}}})

    assert_sweep(rorx.merge(sites("upper"), sites("lower")), sites("upper", "lower"))


def test_incompatible_archives_are_refused_by_name():
    cases = [
        (
            rorx.sweep(plant(site={"gross_head": 100}, sweep=DIMENSIONS)),
            r"\[site\] gross_head: 120 in the first, 100",
        ),
        (rorx.sweep(plant(synthetic_flow(seed=5), sweep=DIMENSIONS)), r"\[flow\] file: .*checksum"),
        (small(lifespan=[10]), r"\[sweep\] lifespan: not set in the first"),
        (small(price=[0.3], tank_size=[0.2]), "differ along tank_size and price"),
        (small(price=[0.3]).drop_vars("irr"), "only one of them holds irr"),
    ]
    for other, cause in cases:
        with pytest.raises(rorx.InputError, match=cause):
            rorx.merge(small(), other)
