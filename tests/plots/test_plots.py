import subprocess
import sys

import dask.array
import holoviews as hv
import numpy as np
import pytest
import xarray as xr

import rorx
from rorx.model.turbines import FAMILIES, choose_speed
from rorx.plots.axes import dimension_axis
from rorx.plots.plant import direct_drive
from rorx.plots.style import colour_scale
from rorx.study.outputs import describe
from tests.helpers import SCENARIOS
from tests.sample_results import (
    QUOTED,
    drawn,
    frame,
    labelled,
    layer,
    layers,
    names,
    plane,
    points,
    quietly,
    ruled,
    searched,
    small_plant,
    swept,
)  # fmt: skip

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
AXES = ("design_flow", "penstock_diameter")
BASE = {"price": 0.1, "discount_rate": 0.06}


def test_importing_rorx_loads_no_plotting_library():
    code = "import sys, rorx; rorx.report; print({'holoviews', 'bokeh', 'matplotlib', 'panel'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_a_surface_draws_uneven_axes_truly(order):
    plot = plane().isel(price=order).rorx.plot_surface("npv", "price", "discount_rate")
    cells = layers(plot, hv.Rectangles)[0].dframe()
    assert sorted(set(cells.x.round(9))) == [0.045, 0.055, 0.08, 0.11]
    for price in (0.05, 0.06, 0.1, 0.12):
        for rate in (0.02, 0.04, 0.08):
            (value,) = cells.query(f"x < {price} < x1 and y < {rate} < y1").value
            assert value == pytest.approx(1e8 * (price - rate) - 3e6, abs=1e-6)
    line = layer(plot, "Break-even")
    assert line["x"] - line["y"] == pytest.approx(0.03)
    assert points(layer(plot, "Best cell")) == [[0.12, 0.02]]
    assert points(layer(plot, "Base case")) == [[0.1, 0.04]]
    axes = frame(plot)
    assert [a.title for a in (axes.x, axes.y, axes.colour)] == [
        "Price (€/kWh)", "Discount rate (%)", "Net present value (M€)",
    ]  # fmt: skip


@pytest.mark.parametrize("seed", range(4))
def test_the_star_and_the_colours_on_random_grids(seed):
    random = np.random.default_rng(seed)
    axes = {n: labelled(n, random.permutation(np.cumsum(random.uniform(0.1, 2, 5))), "design") for n in AXES}
    values, fit = random.normal(size=(5, 5)), random.random((5, 5)) < 0.7
    values[random.random((5, 5)) < 0.2] = np.nan
    ds = xr.Dataset({"lcoe": (AXES, values), "feasible": (AXES, fit)}, axes)
    plot = ds.rorx.plot_surface("lcoe", *AXES)
    ((x, y),) = points(layer(plot, "Best"))
    assert ds.lcoe.sel(design_flow=x, penstock_diameter=y) == np.nanmin(values[fit])
    (drawn_there,) = layers(plot, hv.Rectangles)[0].dframe().query(f"x < {x} < x1 and y < {y} < y1").value
    assert drawn_there == np.nanmin(values[fit])
    assert (len(layer(plot, "Infeasible")), len(layer(plot, "No value"))) == (
        (~fit).sum(),
        np.isnan(values).sum(),
    )


def test_white_stands_at_break_even():
    colours, (low, high) = colour_scale([-1, 3], 0, False)
    whitest = np.argmax([sum(bytes.fromhex(colour[1:])) for colour in colours])
    assert low + (high - low) * whitest / (len(colours) - 1) == pytest.approx(0, abs=0.06)
    for values, bluer in (([1, 3], True), ([-3, -1], False)):
        assert all((c[5:] > c[1:3]) == bluer for c in colour_scale(values, 0, False)[0])


def test_the_irr_breaks_even_at_the_discount_rate():
    ds = quietly(rorx.sweep, QUOTED, price=[0.06, 0.08, 0.1, 0.12], discount_rate=[0.02, 0.05, 0.11])
    line = layer(ds.rorx.plot_surface("irr", "price", "discount_rate"), "Break-even")
    annuity = (1 - (1 + line["y"]) ** -20) / line["y"]
    assert line["x"] * annuity == pytest.approx(1, abs=0.01)


def test_a_geometric_axis_is_logarithmic():
    assert dimension_axis(labelled("tank_volume", [10, 100, 1000, 10000]))[0].log
    assert not dimension_axis(labelled("tank_volume", np.linspace(1, 1000, 9)))[0].log


def test_infeasible_designs_are_marked_and_never_best():
    ds = swept().assign(npv=swept().npv.where(swept().feasible, 1e9))
    plot = ds.rorx.plot_curves("npv", "tank_size", "turbine_combo", **BASE)
    assert set(layer(plot, "Infeasible")["y"]) == {1e9}
    assert layer(plot, "Best")["y"] == swept().npv.sel(BASE).drop_sel(turbine_combo="kaplan").max().item()
    surface = ds.rorx.plot_surface("npv", "tank_size", "turbine_combo", **BASE)
    assert set(layer(surface, "Infeasible")["y"]) == {0.5}
    assert "kaplan" not in frame(surface).subtitle
    assert "kaplan" not in str(frame(ds.rorx.plot_winners("npv", "price", "discount_rate")).key)


def test_the_map_names_the_winner_of_each_cell():
    size = labelled("design_flow", [1.0, 2.0], "design")
    ds = plane().assign_coords(design_flow=size)
    # The large plant wins where it pays.
    ds["npv"] = (ds.npv * ds.design_flow).assign_attrs(describe("npv", "EUR"))
    plot = ds.rorx.plot_winners("npv", "price", "discount_rate")
    colours = layers(plot, hv.Rectangles)[0]["colour"].reshape(3, 4)
    assert ((colours == dict(frame(plot).key)["2 m³/s"]) == (plane().npv > 0).T).all()
    assert len(layer(plot, "Even the best loses")) == int((plane().npv < 0).sum())


def test_other_dimensions_get_widgets_that_start_at_the_base_case():
    plot = swept().rorx.plot_curves("npv", "tank_size", "turbine_combo")
    assert [(d.label, d.values, d.default) for d in plot.kdims] == [
        ("Price (€/kWh)", [0.03, 0.1, 0.12], 0.1),
        ("Discount rate (%)", [4, 6], 6),
    ]
    dots = layers(plot[0.12, 4], hv.Scatter)[0]
    assert dots["y"] == pytest.approx(swept().npv.sel(price=0.12, discount_rate=0.04).values.ravel())
    assert isinstance(swept().rorx.plot_curves("energy", "tank_size", "turbine_combo"), hv.Overlay)


def test_only_the_slice_is_loaded():
    loaded = []

    def block(values):
        loaded.append(values.size)
        return values

    data = dask.array.ones((4, 3, 200), chunks=(4, 3, 1)).map_blocks(block, meta=np.empty((0, 0, 0)))
    ds = plane().assign(npv=(("price", "discount_rate", "lifespan"), data), lifespan=np.arange(1, 201))
    plot = ds.rorx.plot_surface("npv", "price", "discount_rate")
    assert not loaded
    plot[20]
    assert loaded == [12]


def test_a_large_surface_is_thinned_but_keeps_its_best():
    x = labelled("design_flow", np.arange(1.0, 1001), "design")
    ds = xr.Dataset({"npv": -abs(x - 337) * plane().price}, {"design_flow": x})
    plot = ds.rorx.plot_surface("npv", "design_flow", "price")
    assert len(layers(plot, hv.Rectangles)[0]) <= 101 * 4
    assert layer(plot, "Best")["x"] == [337]


def test_plots_overlay_in_the_datasets_units():
    low, high = (swept().rorx.plot_curves("npv", "price", turbine_combo="francis", tank_size=0, discount_rate=r)
                 for r in (0.06, 0.04))  # fmt: skip
    figure = hv.render(low * high)
    assert figure.y_range.end > swept().npv.sel(turbine_combo="francis", tank_size=0).max()
    assert figure.yaxis[0].axis_label == "Net present value (M€)"
    assert figure.yaxis[0].formatter.args["factor"] == 1e-6


def test_an_overlay_keeps_the_legend():
    plot = plane().rorx.plot_curves("npv", "price", "discount_rate") * hv.Curve([(0.05, 0)], label="Mine")
    assert [item.label.value for item in hv.render(plot).legend[0].items] == [
        "2%",
        "4%",
        "8%",
        "Break-even",
        "Mine",
    ]


def test_plots_side_by_side_keep_their_own_axes():
    import panel as pn
    from bokeh.plotting import figure

    plots = plane().rorx.plot_curves("npv", "price") + plane().rorx.plot_curves(
        "npv", "discount_rate", price=0.1
    )
    figures = (
        pn.Column(plots, swept().rorx.plot_operation(tank_size=0.01)).get_root().select({"type": figure})
    )
    tops = {(f.xaxis[0].axis_label, f.yaxis[0].axis_label): (f.x_range.end, f.y_range.end) for f in figures}
    assert tops["Price (€/kWh)", "Net present value (M€)"] == pytest.approx((0.12, 5e6), rel=0.1)
    assert tops["Discount rate (%)", "Net present value (M€)"] == pytest.approx((0.08, 5e6), rel=0.1)
    assert tops["", "Flow (m³/s)"][1] < 5 < 500 < tops["", "Stored (m³)"][1]


def test_each_rule_has_its_best_tank_and_the_benchmark_says_so():
    plot, npv = ruled().rorx.plot_tank_rules(), ruled().npv
    assert points(layer(plot, "Best")) == np.c_[npv.idxmax("tank_volume"), npv.max("tank_volume")].tolist()
    assert frame(plot).key[-1][0] == "Perfect foresight (benchmark)"
    assert "foresight" not in frame(ruled().rorx.plot_surface("npv", "tank_volume", "tank_rule")).subtitle


def test_years_show_each_year_and_their_mean():
    design = {"turbine_combo": "francis", "tank_size": 0}
    plot, own = swept().rorx.plot_years(**design), swept().sel(design)
    assert layers(plot, hv.Rectangles)[0]["y1"] == pytest.approx(own.yearly_energy.values)
    assert layer(plot, "Mean")["y"] == pytest.approx(own.energy.item())


def test_the_tornado_by_hand():
    plot = quietly(rorx.sweep, QUOTED, price=[0.08, 0.1, 0.15], lifespan=[5, 20, 21]).rorx.plot_tornado()
    assert [text for _, text in frame(plot).y.ticks] == ["Lifespan", "Price"]
    assert layer(plot, "At the low end")["x1"] == pytest.approx([-0.5e6, 0.6e6])
    assert layer(plot, "At the high end")["x1"] == pytest.approx([1.1e6, 2e6])
    assert layer(plot, "Base case")["x"] == pytest.approx(1e6)


def test_sobol_bars_are_ranked_and_have_intervals():
    plot, total = drawn().rorx.plot_sobol(), drawn().sobol_total.sel(kpi="npv")
    assert layer(plot, "With the others (total)")["x1"].tolist() == sorted(total.values, reverse=True)
    assert frame(plot).y.ticks[0][1] == "Price"
    assert "95% interval" in names(plot)
    additive = plane().rorx.plot_sobol()
    assert layer(additive, "Alone (first order)")["x1"].sum() == pytest.approx(1)


def test_the_histogram_splits_gains_from_losses():
    plot, npv = drawn().rorx.plot_distribution(design_flow=1.2), drawn().npv.sel(design_flow=1.2)
    assert 0 < (npv < 0).mean() < 1
    assert layer(plot, "Loss")["y1"].sum() == pytest.approx((npv < 0).mean().item())
    assert layer(plot, "Gain")["y1"].sum() == pytest.approx((npv >= 0).mean().item())


def test_missing_values_are_not_counted_as_free_of_loss():
    ds = quietly(
        rorx.sweep, {"economics": QUOTED["economics"] | {"annual_cost": 5e5}}, price=[0.05, 0.1, 0.9]
    )
    subtitle = frame(ds.rorx.plot_distribution("irr")).subtitle
    assert "No value in 66.7%" in subtitle
    assert "loss" not in subtitle


def test_the_front_holds_the_designs_that_none_beats():
    values = {"capex": [1.0, 2, 3, 4, 0.5], "energy": [5.0, 4, 7, 7, 9], "feasible": [True] * 4 + [False]}
    ds = xr.Dataset({name: ("design_flow", v) for name, v in values.items()})
    ds = ds.assign_coords(design_flow=labelled("design_flow", np.arange(5.0), "design"))
    assert points(layer(ds.rorx.plot_pareto("capex", "energy"), "Pareto front")) == [[1, 5], [3, 7]]


def test_convergence_ends_at_the_optimum():
    for parameter, name in ((None, "npv"), ("design_flow", "design_flow")):
        dots = layers(searched().rorx.plot_convergence(parameter, turbine_combo="francis"), hv.Scatter)[0]
        assert dots["y"][-1] == pytest.approx(searched()[name].sel(turbine_combo="francis").item(), rel=1e-3)


def test_a_plant_plot_shows_the_optimisers_whole_design():
    design = searched().sel(turbine_combo="francis+francis")
    assert design.flow_split != 0.5
    units = layer(design.rorx.plot_turbine_chart(), "This plant's units")
    assert units["x"] == pytest.approx(design.unit_design_flow.values)


def test_the_bands_share_out_the_river():
    study = small_plant()
    plot = rorx.curves(study, environmental_flow=0.1).rorx.plot_flow_duration()
    assert sum(band["y2"] - band["y"] for band in layers(plot, hv.Area)) == pytest.approx(
        layer(plot, "River")["y"]
    )
    assert layer(plot, "Operating range")["y"] == pytest.approx([0.3 * 1.2, 1.25 * 1.2])
    assert layer(plot, "Unused: too little to run")["y2"][-1] < 0.36


def test_head_and_efficiency_of_bragalli_et_al():
    plots = rorx.curves(SCENARIOS / "cavaticcio.toml").rorx
    net = layer(plots.plot_head(), "Net head")
    assert np.interp(9, net["x"], net["y"]) == pytest.approx(14.3, abs=0.02)
    assert layer(plots.plot_head(), "Gross head")["y"] == pytest.approx(15.97)
    assert layer(plots.plot_efficiency(), "Peak")["x"] == pytest.approx([12.4, 7.2], abs=0.1)


def test_power_duration_compares_designs():
    plot = swept().rorx.plot_power_duration("turbine_combo", tank_size=0)
    for combo in ("francis", "francis+pelton"):
        energy = swept().energy.sel(turbine_combo=combo, tank_size=0).item()
        assert layer(plot, combo.title())["y"].mean() * 8760 == pytest.approx(energy, rel=0.01)


@pytest.mark.parametrize("family", ["kaplan", "francis", "pelton", "crossflow"])
def test_a_field_of_the_chart_ends_where_direct_drive_does(family):
    flows, heads = direct_drive(FAMILIES[family], 4, 50)
    probes = flows[[0, 0, 2, 2]] * [0.99, 1.01, 0.99, 1.01]
    one = np.ones(4)
    _, admissible, geared = choose_speed(
        FAMILIES[family], probes, heads[[0, 0, 2, 2]], 4 * one, 0 * one, 50 * one
    )
    assert (admissible & ~geared).tolist() == [False, True, True, False]


def test_the_bars_of_operation_hold_the_turbined_water():
    steps = rorx.simulate(small_plant(tank={"tank_size": 0.02}))
    flows, tank = steps.rorx.plot_operation("2001-10-05", days=2)
    days = steps.sel(time=slice("2001-10-05", "2001-10-06"))
    bars = layers(flows, hv.Rectangles)[0]
    assert ((bars["x1"] - bars["x"]) * 3600 * bars["y1"]).sum() == pytest.approx(
        (days.turbine_flow * days.run_seconds).sum().item()
    )
    assert layer(tank, "Stored at the end of each hour")["y"][1:] == pytest.approx(days.stored_volume.values)
    assert frame(flows).x.ticks[0][1] == "5 Oct"


def test_the_flow_record_follows_the_held_stress():
    ds = quietly(rorx.sweep, small_plant(), flow_factor=[1, 2], price=[0.1, 0.2])
    plot = ds.rorx.plot_flow_record()
    assert [dim.name for dim in plot.kdims] == ["flow_factor"]
    assert layers(plot[2], hv.Curve)[0]["y"].mean() == pytest.approx(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.plot_surface("nvp", "price", "tank_size"), "Did you mean 'npv'"),
        (lambda r: r.plot_surface("npv", "prize", "tank_size"), "Did you mean 'price'"),
        (lambda r: r.plot_surface("npv", "price", "price"), "Name each once"),
        (lambda r: r.plot_curves("npv", "price", price=0.1), "Name each once"),
        (lambda r: r.plot_curves("npv", "price", turbine_combo="turgo"), "has no value 'turgo'"),
        (lambda r: r.plot_years("irr"), '"energy", "surplus" or "npv"'),
        (lambda r: r.plot_tank_rules(), r"Add them to \[sweep\]"),
        (lambda r: r.plot_convergence(), "rorx.optimize"),
        (
            lambda r: r.plot_operation("1990-01-01", turbine_combo="francis", tank_size=0),
            "outside the record",
        ),
        (lambda r: r.plot_operation("soon", turbine_combo="francis", tank_size=0), "not understood"),
        (lambda r: r.plot_operation(days=0), "above 0"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(rorx.InputError, match=message):
        call(swept().rorx)
