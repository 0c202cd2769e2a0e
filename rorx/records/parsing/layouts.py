"""What the agencies' files mean where they do not say so themselves.

The general reader finds the table, its dates and its unit. A layout adds a name and the conventions that
cannot be seen in the file. Patterns are matched against folded text: lower case, without accents.
"""

import re
from dataclasses import dataclass

from rorx.records.parsing.cells import Table
from rorx.records.parsing.words import fold

# eHYD's preamble holds small tables of dates and numbers; the record begins after this line.
DATA_MARK = re.compile(r'"?Werte:"?[\s;,]*', re.I)


@dataclass(frozen=True)
class Layout:
    name: str
    header: str = ""  # a pattern in the column names, joined by "|"
    preamble: str = ""  # a pattern in the text above the table
    first_row: str = ""  # a pattern for the first row of a table without names, joined by "|"
    values: tuple[str, ...] = ()  # patterns for the name of the flow column; later ones fill its gaps
    unit: str | None = None
    codes: tuple[str, ...] = ()  # the entries of a parameter column that mean flow, the best first
    order: str | None = None  # of day, month and year
    zone: str | None = None
    rank: str | None = None  # a column whose highest entry wins where a time is repeated


GENERAL = Layout("table")

FLOW_LAYOUTS = (
    Layout("USGS RDB", header=r"^agency_cd\|site_no\|", values=(r"(.*_)?00060(_00003)?",), unit="cfs"),
    Layout(
        "USGS Water Data",
        header=r"monitoring_location_id|time_series_id.*parameter_code",
        values=("value",),
        unit="cfs",
        codes=("00060", "60"),
    ),
    Layout("USGS table", header=r"(^|[|_])00060([|_]|$)", unit="cfs"),
    Layout("CAMELS-US", first_row=r"\d{8}\|\d{4}\|\d\d?\|\d\d?\|-?\d+\.\d\d\|[amp][:<>a-z]*\|*$", unit="cfs"),
    Layout("CAMELS", header=r"discharge_spec.*discharge_vol|discharge_vol.*discharge_spec",
           values=("discharge_vol.*",), unit="m3/s"),
    Layout("Caravan", header=r"total_precipitation_sum.*streamflow|streamflow.*total_precipitation_sum",
           values=("streamflow",), unit="mm/day"),
    Layout("GRDC monthly", preamble=r"(?s)grdc.*mean monthly", values=("value", "original", "calculated")),
    Layout("GRDC", preamble=r"grdc[ -](station|no)", values=("value", "calculated", "original")),
    Layout("UK NRFA", preamble=r"database\W+id\W+nrfa|national river flow archive", order="dmy"),
    Layout(
        "Water Survey of Canada",
        header=r"^id\|(.*\|)?(param|parameter/\w+)\|",
        values=("value(/valeur)?|flow",),
        unit="m3/s",
        codes=("1", "47", "6"),
    ),
    Layout("eHYD", preamble=r"hzb-nummer", order="dmy"),
    Layout("BAFU", header=r"zeitstempel.*\|wert\|", values=("wert",), order="dmy"),
    Layout("GKD Bayern", preamble=r"gkd\.bayern|messstellen-nr", values=("mittelwert",), order="dmy"),
    Layout("NVE", header=r"^tidspunkt\|.*korrigert", unit="m3/s", order="dmy"),
    Layout("ANA HidroWeb", header=r"estacaocodigo", unit="m3/s", order="dmy", rank="nivelconsistencia"),
    Layout(
        "Hub'Eau",
        header=r"resultat_obs",
        values=("resultat_obs(_elab)?",),
        unit="l/s",
        codes=("qmnj", "qmj", "q", "qmm"),
        order="dmy",
    ),
    Layout("HydroPortail", header=r"^date \(tu\)\|valeur", values=("valeur.*",), order="dmy"),
    Layout("BoM Water Data Online", header=r"^timestamp\|value\|quality code", order="dmy"),
    Layout("BoM reference station", header=r"bureau qcode", order="dmy"),
)  # fmt: skip

PRICE_LAYOUTS = (
    Layout("ENTSO-E", header=r"^mtu\b", values=("day-ahead.*",), order="dmy"),
    Layout(
        "SMARD",
        header=r"^(date\|time of day|date\|start\|end|start date\|end date|datum\|uhrzeit|datum\|anfang\|ende"
        r"|datum von\|datum bis)\|.*\[(€|eur|euro)/mwh\]",
        order="dmy",
        zone="Europe/Berlin",
    ),
)


def usgs_sites(text: str) -> dict[str, tuple[int, int]]:
    """Where the table of each site lies in a USGS RDB file; each has its own header and its own columns."""
    if not re.search(r"(?m)^agency_cd\t", text[:100_000]):
        return {}
    heads = list(re.finditer(r"\nagency_cd\t.*\n.*\n(?:[^#\t\n]+\t(\w+))?", text))
    ends = [head.start() for head in heads[1:]] + [len(text)]
    return {head[1]: (head.start(), end) for head, end in zip(heads, ends, strict=False) if head[1]}


def recognise(table: Table, layouts: tuple[Layout, ...]) -> Layout:
    header = "|".join(map(fold, table.names))
    preamble = "\n".join(fold(line[:400]) for line in table.preamble[:200])
    first_row = "" if any(table.names) else fold("|".join(table.row(0)))
    for layout in layouts:
        tests = ((layout.header, header), (layout.preamble, preamble), (layout.first_row, first_row))
        if any(pattern and re.search(pattern, text) for pattern, text in tests):
            return layout
    return GENERAL


def describe(layout: Layout, table: Table) -> str:
    """The layout in words."""
    if layout is not GENERAL:
        return layout.name
    if table.separator is None:
        return "spreadsheet"
    marks = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "blanks", "|": "bars"}
    return f"table separated by {marks[table.separator]}" if table.separator else "single column"
