"""Synthetic files in the agencies' layouts. Each holds 1.5, nothing and 2.5 from 1 March 2020."""

import numpy as np
import pytest

from rorx.errors import InputError
from rorx.records.flow import read_flow

pytestmark = pytest.mark.usefixtures("either_length")

CFS = 0.028316846592
DAYS = ["2020-03-01", "2020-03-02", "2020-03-03"]


def lines(head, form, values=("1.5", "", "2.5")):
    return [*head.split("\n"), *(form.format(d=d, n=d[-1], q=q) for d, q in zip(DAYS, values, strict=True))]


def rdb(*codes):
    names = "\t".join(f"{code}\t{code}_cd" for code in codes)
    return (
        f"# U.S. Geological Survey\nagency_cd\tsite_no\tdatetime\t{names}\n5s\t15s\t20d"
        + "\t14n\t10s" * len(codes)
    )


def hubeau(code):
    head = "code_site;code_station;date_obs_elab;resultat_obs_elab;date_prod;code_statut;longitude;grandeur_hydro_elab"
    return lines(head, "X001;X00101;{d};{q};2024-01-2{n}T10:00:00Z;16;2.35;" + code)


def bom(parameter, unit):
    head = f"#Station Number,999\n#Parameter Type Name,{parameter}\n#Unit Symbol,{unit}\n#Rows,3\n"
    return lines(
        head + "#Timestamp,Value,Quality Code,Interpolation Type", "{d}T00:00:00.000+10:00,{q},10,603"
    )


def ehyd(series, unit):
    head = (
        "Messstelle:   ;Musterbach\nHZB-Nummer:   ;200001\nPegelnullpunkt:\n  gültig seit:   ;Höhe [m ü.A.]:\n"
        f"   01.01.1976   ;540,48\nExportzeitreihe:   ;{series},I,Mit,T\nEinheit:   ;{unit}\nWerte:"
    )
    return lines(head, "0{n}.03.2020 00:00:00   ;  {q}", ("1,5", "Lücke", "2,5"))


def gkd(title):
    head = f'Quelle:;"www.gkd.bayern.de"\nZeitbezug:;MEZ\n\n"{title}"\nDatum;Mittelwert;Maximum;Minimum;Prüfstatus'
    return lines(head, "{d};{q};9,5;0,5;Geprueft", ("1,5", "", "2,5"))


def nrfa(parameter, unit):
    head = f"database,id,nrfa\ndataType,parameter,{parameter}\ndataType,units,{unit}\ndata,first,2020-03-01"
    return lines(head, "{d},{q}", ("1.5", ",M", "2.5,E"))


def bafu(parameter, unit):
    head = "Stationsname;Stationsnummer;Parameter;Zeitreihe;Parametereinheit;Zeitstempel;Wert;Freigabestatus"
    return lines(
        head, f"Bach;2999;{parameter};Tagesmittel;{unit};" + "{d} 00:00:00;{q};Freigegeben, validiert"
    )


WSC = "Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)\n ID,PARAM,Date,Value,SYM"
OGC = "x,y,id,monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure,last_modified"
GRDC = "# GRDC STATION DATA FILE\n# Unit:  m³/s\n# DATA\nYYYY-MM-DD;hh:mm; Original; Calculated; Flag"
SENTINEL = ("1.50", "-999.00", "2.50")

FILES = [
    ("USGS RDB", CFS, lines(rdb("01_00065_00003", "02_00060_00001", "02_00060_00003"),
                            "USGS\t01999999\t{d}\t7.1\tA\t9.5\tA\t{q}\tA", ("1.5", "Ice", "2.5"))),
    ("USGS Water Data", CFS,
     lines(OGC, "-77.1,38.9,a{n},USGS-0199,00060,00003,{d},{q},ft^3/s,2025-03-1{n} 10:00:00+00:00")
     + lines("", "-77.1,38.9,b{n},USGS-0199,00065,00003,{d},7.1,ft,2025-03-1{n} 10:00:00+00:00")
     + lines("", "-77.1,38.9,c{n},USGS-0199,00060,00001,{d},9.5,ft^3/s,2025-03-1{n} 10:00:00+00:00")),
    ("USGS table", CFS, lines("agency_cd,Date,X_00060_00003,X_00060_00003_cd", "USGS,{d},{q},A")),
    ("CAMELS-US", CFS, lines("", "01999999 2020 03 0{n}   {q} A:e", SENTINEL)),
    ("CAMELS", 1, lines("date,precipitation,pet,discharge_spec,discharge_vol", "{d},3.1,0.4,0.9,{q}")),
    ("GRDC", 1, lines(GRDC, "{d};--:--;   {q}; -999", ("1.500; -999.000", "-999.000; -999.000", "9.000; 2.500"))),
    ("UK NRFA", 1, nrfa("Flow", "m3/s")),
    ("Water Survey of Canada", 1, lines(WSC, "01XX001,2,{d},7.1,") + lines("", "01XX001,1,{d},{q},B")),
    ("Water Survey of Canada", 1,
     lines(" ID,Date,Parameter/Paramètre,Value/Valeur,Qualifier/Qualificatif", "01XX001,{d},6,{q},10")),
    ("eHYD", 1, ehyd("Abfluss", "m³/s")),
    ("eHYD", 1e-3, ehyd("Schüttung", "l/s")),
    ("BAFU", 1e-3, bafu("Abfluss", "l/s")),
    ("GKD Bayern", 1, gkd("Tageswerte Abfluss [m³/s]")),
    ("NVE", 1, lines("#Elv; 1.1.0; Vannføring; dogn\nTidspunkt;Vannføring (m³/s);Korrigert;Kontrollert",
                     "{d} 11:00:00Z;{q};0;3", ("1,5", "", "2,5"))),
    ("Hub'Eau", 1e-3, hubeau("QmnJ") + hubeau("HIXnJ")[1:]),
    ("HydroPortail", 1e-3, lines('"Date (TU)","Valeur (en l/s)","Statut","Qualification","Méthode","Continuité"',
                                 '{d}T00:00:00.000Z,"{q}","16",20,8,0')),
    ("BoM Water Data Online", 1, bom("Water Course Discharge", "cumec")),
    ("BoM reference station", 1 / 86.4,
     lines('#,"Daily streamflow (ML/day) and quality code"\n#,"Extracted:",14/06/2024\nDate,Flow (ML),Bureau QCode',
           "{d},{q},A")),
]  # fmt: skip


@pytest.mark.parametrize(("layout", "factor", "text"), FILES, ids=[file[0] for file in FILES])
def test_layouts(write, layout, factor, text):
    record = read_flow(write(text))
    assert record.layout == layout
    assert record.times.astype("datetime64[D]").astype(str).tolist() == DAYS
    np.testing.assert_allclose(record.values, np.array([1.5, np.nan, 2.5]) * factor)
    assert not record.warnings


NOT_FLOW = {
    "USGS stage": lines(rdb("01_00065_00003"), "USGS\t01999999\t{d}\t{q}\tA"),
    "USGS lake level": lines(rdb("01_62614_00003"), "USGS\t01999999\t{d}\t{q}\tA"),
    "USGS Water Data": lines(OGC, "-77.1,38.9,b{n},USGS-0199,00065,00003,{d},{q},ft,"),
    "Canada": lines(WSC, "01XX001,2,{d},{q},"),
    "eHYD": ehyd("Wasserstand", "cm"),
    "GKD": gkd("Tageswerte Wasserstand [cm]"),
    "NRFA": nrfa("Rainfall", "mm"),
    "BAFU": bafu("Pegel", "m ü.M."),
    "NVE": lines("Tidspunkt;Vannstand;Korrigert;Kontrollert", "{d} 11:00:00Z;{q};0;3"),
    "NVE reservoir": lines("Tidspunkt;Magasinvolum;Korrigert;Kontrollert", "{d} 11:00:00Z;{q};0;3"),
    "Hub'Eau": hubeau("HIXnJ"),
    "HydroPortail": lines('"Date (TU)","Valeur (en m)","Statut"', '{d}T00:00:00.000Z,"{q}","16"'),
    "BoM": bom("Water Course Level", "m"),
}


@pytest.mark.parametrize("text", NOT_FLOW.values(), ids=NOT_FLOW)
def test_other_quantities_in_the_same_layouts(write, text):
    with pytest.raises(InputError, match="discharge"):
        read_flow(write(text))


@pytest.mark.parametrize(
    ("head", "column"),
    [
        ("date,discharge_vol,discharge_spec", "discharge_spec"),
        ("date,total_precipitation_sum,streamflow", None),
    ],
)
def test_depths_that_are_not_marked(write, head, column):
    record = read_flow(write(lines(head, "{d},7.5,{q}")), column=column, catchment_area=172.8)
    np.testing.assert_allclose(record.values, [3, np.nan, 5])


def test_usgs_file_of_two_sites(write):
    first = lines(rdb("01_00060_00003"), "USGS\t01000001\t{d}\t9.5\tA")
    path = write(
        first + lines(rdb("02_00065_00003", "03_00060_00003"), "USGS\t01000002\t{d}\t7.1\tA\t{q}\tA")
    )
    with pytest.raises(InputError, match="'01000001', '01000002'"):
        read_flow(path)
    np.testing.assert_allclose(read_flow(path, station="01000002").values / CFS, [1.5, np.nan, 2.5])


def ana(stem, *months):
    days = [f"{stem}{day:02}" for day in range(1, 32)]
    head = [
        "EstacaoCodigo",
        "NivelConsistencia",
        "Data",
        "Hora",
        "Media",
        *days,
        *(f"{d}Status" for d in days),
    ]
    body = [
        f"1000;{level};01/{month:02}/2020;;9,9;" + ";".join([*cells, *[""] * (31 - len(cells)), *"1" * 31])
        for level, month, cells in months
    ]
    return ["NivelConsistencia: 1 = Bruto, 2 = Consistido", "", ";".join(head), *body]


def test_ana_prefers_checked_values(write):
    record = read_flow(write(ana("Vazao", (1, 3, ["7,5"] * 31), (1, 2, ["1,5"] * 29), (2, 2, ["2,5"] * 28))))
    assert record.times[0] == np.datetime64("2020-02-01")
    assert record.values.tolist() == [2.5] * 28 + [1.5] + [7.5] * 31


@pytest.mark.parametrize("stem", ["Cota", "Chuva"])
def test_ana_levels_and_rain(write, stem):
    with pytest.raises(InputError, match="discharge"):
        read_flow(write(ana(stem, (1, 2, ["1,5"] * 29))))


MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def test_canada_with_a_column_for_each_month(write):
    sizes = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    body = [
        f"01XX001,1,1,2019,{day},"
        + ",".join(f"{m}.{32 - day:02},B" if day <= n else "," for m, n in enumerate(sizes, 1))
        for day in range(1, 32)
    ]
    series = read_flow(
        write([" ID,PARAM,TYPE,YEAR,DD," + ",".join(f"{m},SYM" for m in MONTHS), *body])
    ).to_series()
    assert len(series) == 365
    np.testing.assert_allclose(series, series.index.month + (32 - series.index.day) / 100)


def test_years_by_months(write):
    body = [f"{year}," + ",".join(f"{m}.{year % 10}" for m in range(1, 13)) + ",99" for year in (2001, 2002)]
    record = read_flow(write([f"Year,{','.join(MONTHS)},Annual", *body]))
    assert (record.monthly, record.values[13], record.times[13]) == (True, 2.2, np.datetime64("2002-02-01"))
