"""The words that tables use for times, totals and missing values, in several languages."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Lower case, without accents or repeated spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ı", "i"))
    bare = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(unicodedata.normalize("NFC", bare).split())


def _set(words: str) -> frozenset[str]:
    return frozenset(folded(word).replace("_", " ") for word in words.split())


def tokens(name: str) -> list[str]:
    """The words of a column's name; camelCase counts as two."""
    return re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jänner feber maerz",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari marts april maj juni juli augusti september oktober november desember",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad "
    "grudzień",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada "
    "grudnia",
    "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
    "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesäkuu heinäkuu elokuu syyskuu lokakuu "
    "marraskuu joulukuu",
    "január február március április május június július augusztus szeptember október",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie "
    "decembrie",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
)


def _months() -> dict[str, int]:
    """Full names, and every abbreviation that can mean only one month."""
    full = {folded(n): i for line in _MONTH_NAMES for i, n in enumerate(line.split(), 1)}
    meanings: dict[str, set[int]] = {}
    for name, month in full.items():
        for size in range(3, 6):
            meanings.setdefault(name[:size], set()).add(month)
    short = {name: min(months) for name, months in meanings.items() if len(months) == 1}
    return short | full | {"mar": 3, "mrz": 3, "mrt": 3}


MONTHS = _months()
WEEKDAYS = _set(
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri "
    "sat sun montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so "
    "lundi mardi mercredi jeudi vendredi samedi dimanche lun mer jeu ven sam dim lunes martes "
    "miércoles jueves viernes sábado domingo mié jue vie sáb dom lunedì martedì mercoledì giovedì "
    "venerdì sabato domenica gio maandag dinsdag woensdag donderdag vrijdag zaterdag zondag ma wo "
    "vr za zo segunda terça quarta quinta sexta feira"
)
DATE_FILLERS = _set(
    "st nd rd th er e eme of de del the y fy cy yr year d r г o 年 月 月份 日 년 월 일 年度 "
    "ending ended commencing beginning starting p"
)
QUARTER_MARKS = _set(
    "q qtr quarter quartal t tri trim trimestre k kv kw kwartaal kvartal кв"
) | _set("季度 年第 四半期 분기")
HALF_MARKS = _set("h s half semester semestre halbjahr hj")
WEEK_MARKS = _set("w wk week kw cw woche semaine semana settimana u uke uge v vecka")
MONTH_MARKS = _set("m mm month")
ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

PARTS = {
    "year": _set("year yr yyyy yy jahr année an año ano anno jaar år rok vuosi год 年 年份"),
    "quarter": _set("quarter qtr q quartal trimestre kwartaal kvartal"),
    "month": _set(
        "month mon mo mm mnth mth monat mois mes mese maand månad måned miesiąc месяц 月"
    ),
    "week": _set("week wk weeknum kw woche kalenderwoche semaine semana settimana vecka uke uge"),
    "day": _set("day dd dy da tag jour día giorno dag dzień день doy 日"),
    "hour": _set("hour hr hh he stunde heure hora ora uur timme godzina час 時 hhmm"),
    "minute": _set("minute mi mn minuto minuut 分"),
    "second": _set("second sec ss sekunde"),
}
PART_FILLERS = _set(
    "of the no nr num number name calendar fiscal iso ending local utc lst ref reference open"
)
DATE_NAMES = _set(
    "date dates datetime timestamp datum fecha data dato dt ds ts zeit zeitpunkt zeitstempel "
    "zeitraum time period periode periodo perioden tid tijd temps tiempo czas tarih дата unix "
    "epoch uhrzeit yyyymm yyyymmdd yearmonth "
    "年月日時 年月日 年月 日付 日期 日時 时间 날짜"
)
TIME_NAMES = DATE_NAMES.union(*(PARTS[p] for p in ("year", "quarter", "month", "week", "day")))
COUNTER_NAMES = _set("t no nr n index idx row rownames unnamed step obs instant id x column")
ID_NAMES = _set("id code key no nr zip postal postcode store dept shop station sku item site flag")
PRICE_NAMES = _set("price last kurs")
MARKET_NAMES = _set("open high low bid ask change chg eröffnung erster hoch tief")
VALUE_NAMES = (
    _set(
        "value values obs_value y target close wert valor valeur valore waarde cnt count "
        "close/last schlusskurs zuletzt dernier último"
    ),
    _set("sales demand revenue total amount consumption load umsatz ventas ventes betrag"),
    PRICE_NAMES,
)
AMOUNT_NAMES = _set("total subtotal amount sales revenue umsatz betrag montant importe ventas")
ORDER_NAMES = _set("order invoice receipt transaction quantity qty sku menge rechnung facture")
DURATION_NAMES = _set(
    "duration dauer durée duración durata duur length spent worked average avg elapsed downtime "
    "runtime overtime arbeitszeit"
)
UNIT_NAMES = _set("unit units einheit unité unidad")
TOTALS = re.compile(
    r"\W*(grand |sub-?)?(totals?|totale|totaal|sum|summe|gesamt\w*|insgesamt|suma|somme|average|avg"
    r"|mean|mittel\w*|moyenne|annual|min|max|итого|合計)\b",
    re.IGNORECASE,
)
SUMS = re.compile(
    r"\W*(grand |sub-?)?(totals?|totale|totaal|sum|summe|gesamt\w*|ytd)\b", re.IGNORECASE
)
MISSING = _set(
    "na n/a n.a. n.a nan nat null none nil missing nd n.d. n/d n/e k.a. s/d x m - -- --- – — . .. "
    "... … : * ** *** **** ***** ? / /// × #n/a #nv #n/d #na #value! #wert! #div/0! #ref! #num! "
    "<na> \\n not_available no_data not_applicable (na) (x) (d) [x] [z] [c] :_c :_z :_u :_@c"
) | {""}
TRUE, FALSE = _set("true yes y t ja oui sí wahr vrai"), _set("false no n f nein non falsch faux")
CURRENCIES = _set(
    "usd eur gbp jpy chf cad aud nzd cny rmb inr brl mxn sek nok dkk pln czk huf rub try zar kr rs "
    "rp r rm zł kč ft fr us a c ca au nz hk s 円 元"
)
CURRENCY_CODES = _set(
    "usd eur gbp jpy chf cad aud nzd cny inr brl mxn sek nok dkk pln czk huf rub try zar ars clp "
    "cop pen uyu krw sgd hkd twd thb myr idr php vnd ils aed sar egp ngn kes ron bgn isk uah pkr "
    "btc $ € £ ¥"
)
CURRENCY_NAMES = _set("currency curr ccy währung waehrung devise moneda moeda divisa valuta")
MEASURES = _set(
    "kg g t lb lbs oz ton tons tonne tonnes l ml litre litres liter liters gal m km cm ft m2 m3 "
    "pcs pc piece pieces ea each box case stk wh kwh mwh gwh kw mw kvarh gj therm therms h hours %"
)
MONEY_NAMES = AMOUNT_NAMES | _set("gross net fee fees price cost costs profit debit credit tax")
COUNT_NAMES = _set("quantity qty count units orders number menge anzahl visits items")
REGISTER_NAMES = _set("register registers tariff tarif tarief obis zählwerk telwerk channel")
METER_WORDS = _set("kwh mwh meter zähler compteur contador mpan mprn nmi")
REGISTER_WORDS = _set(
    "day night import export peak offpeak dag nacht tag jour nuit afname injectie bezug "
    "einspeisung ht nt hp hc"
)


def quarter_named(text: str) -> int | None:
    """The quarter in "Q2", "2nd quarter" or "Apr-Jun"."""
    bare = folded(text)
    if found := re.fullmatch(
        r"(?:q|t|qtr ?|quarter )0?([1-4])|([1-4])(?:q|\w* q\w*|\. q\w*)", bare
    ):
        return int(found[1] or found[2])
    ends = [MONTHS.get(word, 0) for word in re.split(r"\W+", bare.rstrip("."))]
    return next((q for q in (1, 2, 3, 4) if ends == [3 * q - 2, 3 * q]), None)


def _is_time_word(word: str) -> bool:
    compound = re.fullmatch(r"(date|dte|datum).*|.*((?<!up)date|datum)", word)
    return word in TIME_NAMES or bool(compound)


def names_time(name: str) -> bool:
    return any(map(_is_time_word, tokens(name)))


def names_only_time(name: str) -> bool:
    """True of "Order date" and "time_period", but not of "Sales this month"."""
    found = [word for word in tokens(re.sub(r"[(\[].*", "", name)) if word not in PART_FILLERS]
    dated = any(re.search("date|datum|fecha|timestamp|unix|epoch", word) for word in found[-1:])
    return names_time(name) and (dated or all(map(_is_time_word, found)))


def names_a_duration(name: str) -> bool:
    """Tell whether 1:30 under this name is a length of time, and not a time of day."""
    return bool(DURATION_NAMES.intersection(tokens(name)))


def names_sales(value: str, columns: Sequence[str]) -> bool:
    """An amount, beside an order's number or its quantity."""
    others = {word for name in columns if name != value for word in tokens(name)}
    return bool(AMOUNT_NAMES.intersection(tokens(value)) and others & ORDER_NAMES)


def part_named(name: str) -> str | None:
    """Which part of a time a column's name announces, if any."""
    words = [word for word in tokens(re.sub(r"\(.*\)", "", name)) if word not in PART_FILLERS]
    if words[:1] == ["date"]:
        words = words[1:]
    if words in (["day", "month"], ["day", "year"], ["week", "year"], ["hour", "day"]):
        words = words[:1]
    return next((p for p, names in PARTS.items() if len(words) == 1 and words[0] in names), None)
