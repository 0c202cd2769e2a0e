"""What column names mean, in the languages of the agencies and of their users."""

import re
import unicodedata
from functools import lru_cache

_PLAIN = str.maketrans({"ø": "o", "ł": "l", "ı": "i", "æ": "ae", "−": "-", "–": "-"})


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower case without accents, so that spellings can be compared."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not unicodedata.combining(c)).translate(_PLAIN).strip().lower()


def words(text: str) -> str:
    """The folded words of a name, with one space between them."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:400])
    return " ".join(re.findall(r"[^\W_]+", fold(spaced)))


def bare(name: str) -> str:
    """The words of a name without what stands in brackets."""
    return words(re.sub(r"[(\[（].*?[)\]）]", " ", name[:400]))


def _any(choices: str) -> re.Pattern[str]:
    """A pattern for whole words; a star stands for any letters, and a tilde for a space."""
    parts = (fold(choice).replace("*", r"\w*").replace("~", " ") for choice in choices.split())
    return re.compile(rf"\b(?:{'|'.join(parts)})\b")


FLOW = _any(
    r"flow flows flow\d+ *streamflow* inflow* outflow* flowrate riverflow discharge* disch runoff q q\d+"
    " qobs qsim qmean qm qd qmj qmnj qmm qls qmmj *abfluss* *durchfluss* zufluss debit debits debiet afvoer"
    " caudal* gasto portata portate vazao vazoes vannforing vattenforing vandforing virtaama rennsli przep*"
    " prutok prietok pretok protok vizhozam debi παροχη расход *流量* *유량* aportacion* 00060 30208"
)
_OTHER = {
    "water level": "stage level levels waterlevel height elevation depth wasserstand pegelstand hauteur*"
    " niveau nivel cota* livello altezza vannstand vattenstand σταθμη уровень *水位* 00065",
    "rainfall": "rain rainfall precip* percip* prcp niederschlag* pluie* lluvia chuva* pioggia nedbor"
    " βροχ* осадки 00045",
    "temperature": "temp *temperatur* tmin tmax tmean tavg 00010",
    "evaporation": "evap* pet etp verdunstung",
    "snow": "snow* swe",
    "price": "price* *preis* prix precio* prezzo* preco* tariff*",
    "power or energy": "power energy generation leistung",
    "water quality": "sediment* turbidity conductivity conductance salinity oxygen concentration"
    " schwebstoff*",
    "velocity": "velocity speed",
    "storage volume": "storage volume",
}
_OTHER_PATTERNS = {quantity: _any(choices) for quantity, choices in _OTHER.items()}
_SYMBOLS = {"h": "water level", "w": "water level", "wl": "water level", "p": "rainfall", "t": "temperature"}
_SYMBOLS |= {"pegel": "water level", "pr": "rainfall", "et": "evaporation", "e": "evaporation"}

# Columns that describe a value rather than hold one.
REMARK = _any(
    "flag* *code* codigo cd qual qualit* qualif* qc *status* statut sym symbol* grade approval interpolation"
    " method* continuit* korrigert kontrollert count remark* comment* note notes uncertainty error"
)
IDENTIFIER = _any(
    "id no nr number *nummer index row rank unnamed lat latitude lon long longitude x y station site gauge"
    " param parameter year month day hour doy week area"
)
VALUE = _any("value values wert messwert valeur valor valore verdi mean average avg mittel* tagesmittel obs")
MEAN = _any("mean average avg mittel* tagesmittel moyen* media medio 00003")
EXTREME = _any("min max minim* maxim* peak qmin qmax 00001 00002")
PRICE = _any("price* *preis* prix precio* prezzo* preco* prijs pris *pris cena hinta tariff* spot lmp")
EXCEEDANCE = _any(
    "exceed* nonexceed* probab* prob percent* pct quantile frequen* duration *schreitung* dauer* depassement"
    " excedencia permanencia durata"
)
TIME = _any(
    "date* *datum* time* zeit* tid tidspunkt dato data fecha mtu day tag jour dia month period* t dt"
    " ημερομηνια дата *日期* tarih epoch yyyymmdd"
)
TIME_PARTS = {
    "year": _any(
        "year yr yyyy yy y jahr annee an ano anno ar rok jaar vuosi год 年 year~annee calendar~year"
    ),
    "month": _any("month mon mo mnth mm m monat mois mes mese maned maand miesiac mesic месяц 月 month~mois"),
    "day": _any("day dy dd d tag jour dia giorno dag dzien den день 日 day~jour"),
    "day of year": _any("doy day~of~year julian~day jday yday"),
    "hour": _any("hour hr hh stunde heure hora ora uur godzina hodina hour~ending he hour~of~day"),
    "minute": _any("minute mi mn minuto"),
}
WATER = _any("water* h[iy]dro* idro* abfluss* wasser* wy hy")
WATER_YEAR = re.compile(
    rf"\b(?:[wh]y|wyear|{WATER.pattern} ?(?:year|yr|jahr)|(?:abfluss|wasser|water|hydro)\w*(?:jahr|year)"
    rf"|(?:annee|ann?o|rok) {WATER.pattern})\b"
)
PERIOD = _any(
    "*period* interval* hour* hr he time* *stunde* heure* hora* ora timme* tunti uur* godzin* *時刻* quarter*"
    " slot block sp isp ptu"
)
STATION = _any(
    "id station station~id station~no station~number station~name station~code site site~no site~id"
    " site~number gauge gauge~id stationsnummer code~station code~site monitoring~location~id"
    " estacao~codigo basin basin~id river (codigo~|nombre~|cod~)?(estacion|estacao|stazione) messstelle"
)
PARAMETER = _any(
    "param parameter parametre parameter~parametre parameter~code parameter~cd parameter~name parm~cd"
    " variable quantity measure sensor~type observed~property grandeur grandeur~hydro grandeur~hydro~elab"
)
STATISTIC = _any("statistic statistic~id stat~cd zeitreihe")
UNIT = _any("unit units unit~of~measure unit~name unit~symbol *einheit unite unidad unidade unita enhet uom")
ZONE = _any("tz tz~cd timezone time~zone zone zeitzone")

_MONTH_NAMES = (
    "january januar janner janvier enero janeiro gennaio januari styczen ocak ianuarie январь",
    "february februar fevrier febrero fevereiro febbraio februari luty subat februarie февраль",
    "march marz maerz mrz mars marzo marco maart mrt marzec martie март",
    "april avril abril aprile kwiecien nisan aprilie апрель",
    "may mai mayo maio maggio mei maj mayis маи",
    "june juni juin junio junho giugno czerwiec haziran iunie июнь",
    "july juli juillet julio julho luglio lipiec temmuz iulie июль",
    "august aout agosto augustus augusti sierpien agustos август",
    "september septembre septiembre setiembre setembro settembre wrzesien eylul septembrie сентябрь",
    "october oktober octobre octubre outubro ottobre pazdziernik ekim octombrie октябрь",
    "november novembre noviembre novembro listopad kasim noiembrie ноябрь",
    "december dezember decembre diciembre dezembro dicembre desember grudzien aralik decembrie декабрь",
)
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")


def roman_month(word: str) -> int | None:
    numeral = fold(word).rstrip(".")
    return _ROMAN.index(numeral) + 1 if numeral in _ROMAN else None


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """The month that a name or its abbreviation stands for."""
    start = fold(word).rstrip(".")
    found = [i for i, names in enumerate(_MONTH_NAMES, 1) if any(n.startswith(start) for n in names.split())]
    return found[0] if len(start) >= 3 and len(found) == 1 else None


def other_quantity(name: str) -> str | None:
    """What a name stands for, if that is a known quantity other than flow."""
    text = words(name)
    for quantity, pattern in _OTHER_PATTERNS.items():
        if pattern.search(text):
            return quantity
    return _SYMBOLS.get(re.sub(r" (mm|cm|m|ft|c|obs|mean|mm d|mm day)$", "", bare(name)))


def is_named(name: str, pattern: re.Pattern[str]) -> bool:
    """Whether the whole of a name, brackets aside, is one of a pattern's words."""
    return pattern.fullmatch(bare(name)) is not None


def mentions(name: str, pattern: re.Pattern[str]) -> bool:
    return pattern.search(words(name)) is not None


_SUMMARY = _any("total* sum summe gesamt mean average mittel* moyenne min max minimum maximum median count")


def is_summary(row: list[str]) -> bool:
    """Whether a row below a table sums it up."""
    return any(is_named(cell, _SUMMARY) for cell in row)


INTERVAL_END = _any("end ending ended ende *periodenende intervallende endzeit* endtime bis to until fin")
INTERVAL_START = _any("start* begin* from von debut inicio")
_END = _any("end ende bis to fin until modified prod updated? created retrieved auftretens")


def unlikely_start(name: str) -> tuple[bool, bool]:
    """Sorts the names of time columns: the start of a step before its end, and UTC before local time."""
    return mentions(name, _END), "utc" not in words(name)
