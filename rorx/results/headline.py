"""A summary's verdict in words, and what a reader must know before trusting its figures."""

from typing import NamedTuple

from rorx.engine.checks import UNSUITED
from rorx.engine.diagnostics import input_warnings
from rorx.engine.notes import cost_caveat, notes
from rorx.model.efficiency import doubt
from rorx.model.turbines import units_of
from rorx.results.capex import unchecked
from rorx.results.corrections import corrections
from rorx.results.summary import Summary
from rorx.results.wording import heading, held_words, is_numeric, names, sentences, show
from rorx.selection.cells import objectives
from rorx.selection.ranking import is_benchmark
from rorx.study.display import figure, in_sentence, label, turbine_names
from rorx.study.outputs import underlying


class Headline(NamedTuple):
    title: str
    text: str  # the sentences that qualify it
    good: bool


def aim(summary: Summary) -> str:
    """What the designs are ranked by, inside a sentence."""
    return in_sentence(heading(summary.ds[summary.kpi]))


def _verdict(summary: Summary) -> tuple[str, list[str]]:
    design, subject = summary.words(summary.cell), "tank" if summary.tank_only else "plant"
    tank = summary.positive("tank_volume")
    among = (
        f"best design by {aim(summary)} of the {summary.feasible.size:,} tried"
        if summary.feasible.size > 1
        else ""
    )
    if summary.kind.searched:
        among = f"best design by {aim(summary)} that the search found"
    own = design and f"it is appraised with {design}"
    example = ["nothing is recommended", design and f"the figures below are an example, with {design}"]
    if summary.study.baseline and summary.verdict in ("pays", "loses"):
        baseline = f"“{summary.study.baseline['label']}”"
        if summary.is_baseline:
            return (
                (f"Stay with {baseline}", ["no other case adds to its NPV"])
                if among
                else (f"The baseline, {baseline}", [])
            )
        if summary.verdict == "loses":
            return f"It does worse than {baseline}", [own]
        if not among:
            return f"It does better than {baseline}", [own]
    if summary.verdict == "pays":
        if not among:
            return f"The {subject} pays", [own]
        sized = tank and "tank_size" in summary.cell.variables
        volume = f"its tank holds {show(summary.figures['tank_volume'])}" if sized else ""
        return f"Recommended: {design}", [among, volume]
    if summary.verdict == "loses":
        if not among:
            return f"The {subject} does not pay", [own]
        if summary.tank_only and summary.study.has_tank and not tank:
            return "Build no tank", ["none of the tanks that were tried earns its cost"]
        if underlying(summary.kpi) in ("npv", "equivalent_annuity"):
            return "No design pays", [f"the one that loses money least has {design}"]
        return "The best design does not pay", [f"the {among} has {design}"]
    if summary.verdict == "infeasible":
        cause = f"a unit {UNSUITED}"
        cause += ", or a constraint is not met" * summary.kind.searched
        cause += ", in some or all futures" * summary.kind.sampled
        return "No design is feasible" if among else "The design is not feasible", [cause, *example]
    if summary.verdict == "benchmark":
        cause = (
            "the tank is run with perfect foresight, which no operator has: appraise it under another rule"
        )
        return "A benchmark, not a recommendation", [cause, example[1]]
    if summary.verdict == "undefined":
        return f"No design has a value for {aim(summary)}", example
    return "How the plant runs", ["the study lacks what an appraisal of its economics needs"]


def _passed_over(summary: Summary) -> str:
    """The infeasible designs; by name where they are turbines or cases."""
    fit, choices = summary.feasible, [dim for dim in summary.choices if dim != "point"]
    fit = fit.reshape(-1, summary.ds.sizes["point"]).max(axis=1) if "point" in summary.choices else fit
    if fit.all() or not summary.usable:
        return ""
    text = f"passed over as infeasible: {(~fit).sum():,} of {fit.size:,} designs"
    if len(choices) == 1 and not is_numeric(summary.ds[choices[0]]) and (~fit).sum() <= 10:
        return f"{text} ({', '.join(names(summary.ds[choices[0]][~fit]))})"
    return text


def headline(summary: Summary) -> Headline:
    (title, lines), ds, cell = _verdict(summary), summary.ds, summary.cell
    if "point" in summary.choices and summary.usable:
        rivals = " and ".join(in_sentence(label(ds[name])) for name in objectives(ds)[1:])
        lines.append(f"it is one end of a trade-off with {rivals}, which the Pareto front shows in full")
    held = [n for n, c in cell.coords.items() if c.attrs.get("role") == "assumption" and not c.ndim]
    if held := [str(name) for name in held if name not in summary.choices]:
        lines.append(f"the figures assume {held_words(cell, held)}")
    for dim in summary.assumptions:
        if "base" in ds[dim].attrs and ds[dim].attrs["base"] not in ds[dim].values.tolist():
            lines.append(f"the study's own {in_sentence(label(ds[dim]))} is not among the swept values")
    lines.append(_passed_over(summary))
    if summary.usable and is_benchmark(ds).any():
        lines.append("perfect foresight counts as a benchmark only")
    if summary.tank_only:
        lines.append("money figures are those of the tank alone, and of the revenue that it adds")
    return Headline(title, sentences(*lines), summary.verdict in ("pays", "unappraised"))


def _doubtful_curves(summary: Summary) -> list[str]:
    study, figures, lines = summary.study, summary.figures, list[str]()
    if (
        summary.plan is None
        or "river_energy" not in summary.plan.reach("npv")
        or study.setting("efficiency_model") == "constant"
    ):
        return lines
    for j, name in enumerate(units_of(study.setting("turbine_combo"))):
        kind, flow, head = (
            study.plant_tables.types[name],
            figures["unit_design_flow"][j],
            figures["design_head"][j],
        )
        if not kind.own_curve and (
            why := doubt(kind.family, float(flow) * kind.max_load, float(head), study.setting("pelton_jets"))
        ):
            lines.append(f"The default curve of a {turbine_names(kind.family)} {why}. Use a maker's curve.")
    return list(dict.fromkeys(lines))


def _uncovered(summary: Summary) -> list[str]:
    when = {
        "min_dscr": "even at the mean energy",
        "driest_dscr": "in the driest run of years",
        "p90_dscr": "in a P90 year",
    }
    short = [words for name, words in when.items() if name in summary.figures and summary.figures[name] < 1]
    short += ["in the driest year observed"] * (
        "p90_dscr" in summary.figures and summary.positive("dscr_breach")
    )
    return [
        f"The cash flow does not cover the debt service {words}. Borrow less, or for longer."
        for words in short[:1]
    ]


def cautions(summary: Summary) -> list[str]:
    """About the design that is shown."""
    figures, lines = summary.figures, []
    if corrected := corrections(summary.ds, summary.outdated):
        lines.append(
            f"rorx {summary.ds.attrs['rorx_version']} wrote these results, and some have since been corrected. "
            f"{' '.join(own.words for own in corrected)} Run the study again."
        )
    elif not summary.reproduced:
        lines.append(
            "This version of rorx does not reproduce the stored net present value from the study. The key figures "
            "are the stored ones; the break-even price and the plant's curves are computed anew. Run rorx verify."
        )
    if summary.plan and (caveat := cost_caveat(summary.plan)):
        lines.append(caveat)
    lines += filter(None, [unchecked(summary), *_doubtful_curves(summary)])
    lines += _uncovered(summary)
    if summary.positive("excavation"):
        lines.append(
            f"A runner must stand {show(figures['excavation'])} below the tailwater. That excavation is not costed."
        )
    if "geared" in figures and (figures["geared"] == 1).any():
        lines.append(
            "A unit needs a gearbox, since every synchronous speed is too fast. Set gearbox_efficiency."
        )
    if summary.positive("drowned_days"):
        lines.append(
            f"Floods drown the plant, which stands for {figure(float(figures['drowned_days']), 2)} days a year."
        )
    if failed := [in_sentence(own.check.name) for own in summary.checks if not own.passed]:
        lines.append(f"Engineering checks that the design fails: {', '.join(failed)}.")
    return lines


def _lines(summary: Summary, key: str, own: list[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, [*str(summary.ds.attrs.get(key, "")).splitlines(), *own])))


def warnings_of(summary: Summary) -> list[str]:
    """Those of the whole result, and those of the scenario that is shown."""
    own = input_warnings(summary.study, {}) if summary.plan else []
    return _lines(summary, "warnings", own)


def notes_of(summary: Summary) -> list[str]:
    """How the inputs were understood. What is among the cautions is not said again."""
    own = notes(summary.study, summary.plan) if summary.plan else []
    return [line for line in _lines(summary, "notes", own) if line not in cautions(summary)]
