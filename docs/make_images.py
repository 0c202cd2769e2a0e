"""Draw the pictures in docs/images from the scenarios: python docs/make_images.py"""

import warnings
from pathlib import Path

import rorx

ROOT = Path(__file__).parent.parent


def plots() -> dict:
    demo, rules = (
        rorx.sweep(ROOT / "scenarios" / f"{name}.toml").compute() for name in ("eagle_creek", "tank_rules")
    )
    risk = rorx.sensitivity(ROOT / "scenarios" / "eagle_creek_risk.toml")
    design = rorx.load_study(ROOT / "scenarios" / "eagle_creek_design.toml", tank_size=None)
    search = rorx.optimize(design)
    front = rorx.optimize(
        design,
        objective=["npv", "energy"],
        turbine_combo=["francis", "pelton", "francis+pelton"],
        turbine_types=None,
    )
    sites = rorx.sweep(ROOT / "scenarios" / "screening.toml").compute()
    sizes = rorx.sweep(
        demo.rorx.study(), tank_size=None, turbine_combo=None, design_flow=[0.1, 0.2, 0.3, 0.4]
    )
    alpine = rorx.sweep(ROOT / "scenarios" / "alpine_permit.toml")
    cavaticcio = rorx.curves(ROOT / "scenarios" / "cavaticcio.toml")
    best = {"turbine_combo": "pelton", "tank_size": 0}
    base = {"price": 0.097, "lifespan": 20, "discount_rate": 0.06}
    curves = demo.rorx.plot_curves("npv", "tank_size", by="turbine_combo", **base)
    surface = demo.rorx.plot_surface("npv", "lifespan", "price", discount_rate=0.06, **best)
    return {
        "demo": curves.clone().opts(width=640) + surface.clone().opts(width=640),
        "curves": curves,
        "surface": surface,
        "winners": sizes.rorx.plot_winners("npv", "price", "discount_rate", lifespan=20),
        "supply_curve": sites.rorx.plot_supply_curve(),
        "map": sites.rorx.plot_map(),
        "years": demo.rorx.plot_years(**best),
        "tank_rules": rules.rorx.plot_tank_rules(),
        "tornado": risk.rorx.plot_tornado(),
        "sobol": risk.rorx.plot_sobol(),
        "distribution": risk.rorx.plot_distribution(),
        "pareto": front.rorx.plot_pareto(),
        "convergence": search.rorx.plot_convergence(),
        "flow_record": demo.rorx.plot_flow_record(),
        "flow_duration": demo.rorx.plot_flow_duration(turbine_combo="francis"),
        "power_duration": demo.sel(turbine_combo=["francis", "pelton"]).rorx.plot_power_duration(
            by="turbine_combo", tank_size=0
        ),
        "head": cavaticcio.rorx.plot_head(),
        "efficiency": cavaticcio.rorx.plot_efficiency(),
        "turbine_chart": demo.rorx.plot_turbine_chart(turbine_combo="francis+pelton"),
        "months": alpine.rorx.plot_months(
            design_exceedance=0.3, turbine_combo="pelton", environmental_flow="seasonal"
        ),
        "losses": rorx.sweep(ROOT / "scenarios" / "weir.toml").rorx.plot_losses(
            turbine_combo="screw", max_flow=5
        ),
        "cash_flow": rorx.sweep(ROOT / "scenarios" / "bank.toml").rorx.plot_cash_flow(
            debt_share=0.7, interest_rate=0.05
        ),
        "operation": rules.rorx.plot_operation(tank_rule="day_ahead", tank_volume=7200),
    }


def main() -> None:
    warnings.simplefilter("ignore", rorx.RorxWarning)
    folder = ROOT / "docs" / "images"
    folder.mkdir(exist_ok=True)
    for name, plot in plots().items():
        rorx.save_plot(plot, folder / f"{name}.png", dpi=140 if name == "demo" else 100)


if __name__ == "__main__":
    main()
