import numpy as np
import pytest
import xarray as xr

import rorx


@pytest.fixture(params=["loaded", "lazy"])
def space(request):
    """Values that spell out their own place: 100 × size + 10 × rate + price, and the kind decides the sign."""
    design, assumption = {"role": "design"}, {"role": "assumption"}
    ds = xr.Dataset(
        coords={
            "kind": ("kind", ["up", "down"], design),
            "size": ("size", [1, 2, 3], design),
            "rate": ("rate", [1.0, 2.0], assumption | {"base": 1.9, "long_name": "Rate"}),
            "price": ("price", [-900.0, 5.0, 7.0], assumption | {"base": 5.0}),
        }
    )
    ds["npv"] = xr.DataArray([1, -1], dims="kind") * (100 * ds["size"] + 10 * ds.rate + ds.price)
    ds["lcoe"] = ds.npv.where(ds.price > 0)
    ds["energy"] = ds["size"] * 1000.0
    ds["feasible"] = (ds["size"] < 3) | (ds.kind == "down")
    return ds.chunk({"size": 2, "price": 1}) if request.param == "lazy" else ds


def test_best_passes_over_infeasible_designs_and_says_so(space):
    with pytest.warns(rorx.RorxWarning, match="1 of 6 designs are infeasible"):
        best = space.rorx.best("npv").sel(rate=2)
    assert best.kind.values.tolist() == ["down", "up", "up"]
    assert best["size"].values.tolist() == [1, 2, 2]
    assert best.npv.values.tolist() == [780, 225, 227]
    assert best.energy.values.tolist() == [1000, 2000, 2000]
    assert best.feasible.all()


@pytest.mark.filterwarnings("ignore:.*infeasible")
def test_best_takes_the_lowest_cost_and_marks_cells_without_one(space):
    with pytest.warns(rorx.RorxWarning, match="In 1 of 3 cells"):
        best = space.rorx.best("lcoe", rate=1)
    assert best.kind.values.tolist() == ["", "down", "down"]
    np.testing.assert_array_equal(best.lcoe, [np.nan, -315, -317])
    assert best.feasible.values.tolist() == [False, True, True]


@pytest.mark.filterwarnings("ignore:.*infeasible")
def test_best_along_chosen_dimensions(space):
    best = space.rorx.best("npv", over="size", price=7, rate=1)
    assert (best["size"].values.tolist(), best.npv.values.tolist()) == ([2, 1], [217, -117])
    assert space.rorx.best("npv", over=["kind", "size", "rate", "price"]).npv.item() == 790
    with pytest.raises(rorx.InputError, match="no design here is feasible"):
        space.rorx.best("npv", kind="up", size=3)


def test_a_surface_says_where_it_holds_the_rest(space):
    plane = space.rorx.surface("npv", "price", "size", kind="up")
    assert plane.dims == ("size", "price")
    assert plane.sel(price=7).values.tolist() == [127, 227, 327]
    assert plane.feasible.sel(price=7).values.tolist() == [True, True, False]
    assert plane.attrs["held"] == "kind up, rate 2"
    assert space.rorx.surface("energy", "price", "size").values.tolist() == [
        [v] * 3 for v in (1000, 2000, 3000)
    ]
    with pytest.warns(rorx.RorxWarning, match="nearest value, 1"):
        assert space.rorx.surface("npv", "price", "size", rate=1.2).rate == 1


@pytest.mark.parametrize(
    ("arguments", "at", "message"),
    [
        (("nvp", "price", "size"), {}, "Did you mean 'npv'"),
        (("npv", "prize", "size"), {}, "Did you mean 'price'"),
        (("npv", "price", "price"), {}, "two different dimensions"),
        (("npv", "price", "size"), {"kind": "upp"}, "Did you mean 'up'"),
    ],
)
def test_mistakes_are_named(space, arguments, at, message):
    with pytest.raises(rorx.InputError, match=message):
        space.rorx.surface(*arguments, **at)


def test_an_optimum_is_ranked_by_its_own_objective():
    coords = {"kind": ("kind", ["a", "b"], {"role": "design"})}
    ds = xr.Dataset({"npv": ("kind", [2, 1]), "robust_lcoe": ("kind", [0.2, 0.1])}, coords)
    assert ds.rorx.best().kind == "a"
    assert ds.assign_attrs(objective="robust_lcoe").rorx.best().kind == "b"
