"""The words that dates and headings are made of, without accents and in lower case."""

import re
import unicodedata
from functools import lru_cache

_UNACCENTED = str.maketrans("łøıđ", "loid")


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.lower().translate(_UNACCENTED))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _set(words: str) -> frozenset[str]:
    return frozenset(folded(words).split())


_MONTH_NAMES = """
january february march april may june july august september october november december
januar februar märz april mai juni juli august september oktober november dezember
jänner feber maerz april mai juni juli august september oktober november dezember
janvier février mars avril mai juin juillet août septembre octobre novembre décembre
enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
januari februari maart april mei juni juli augustus september oktober november december
januari februari marts april maj juni juli augusti september oktober november desember
styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień
stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia
leden únor březen duben květen červen červenec srpen září říjen listopad prosinec
ledna února března dubna května června července srpna září října listopadu prosince
január február március április május június július augusztus szeptember október november december
ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie
tammikuu helmikuu maaliskuu huhtikuu toukokuu kesäkuu heinäkuu elokuu syyskuu lokakuu marraskuu \
joulukuu
январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
января февраля марта апреля мая июня июля августа сентября октября ноября декабря
ιανουάριος φεβρουάριος μάρτιος απρίλιος μάιος ιούνιος ιούλιος αύγουστος σεπτέμβριος οκτώβριος \
νοέμβριος δεκέμβριος
"""
# Any abbreviation of three letters or more. Where two clash, the earlier language has it.
MONTHS = {
    name[:length]: month
    for line in reversed(folded(_MONTH_NAMES).split("\n"))
    for month, name in reversed(list(enumerate(line.split(), 1)))
    for length in range(3, len(name) + 1)
} | {"mrz": 3, "mrt": 3, "cvn": 6, "cvc": 7}

_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
_ORDINALS = (
    "first premier primer primo primeiro erstes",
    "second deuxieme segundo secondo zweites",
    "third troisieme tercer terzo terceiro drittes",
    "fourth quatrieme cuarto quarto viertes",
)
NUMERALS = {word: n for n, word in enumerate(_ROMAN.split(), 1)} | {
    word: n for n, words in enumerate(_ORDINALS, 1) for word in words.split()
}

YEAR = _set(
    "year years yr jahr année annee an año anno ano jaar rok år ar év vuosi год yyyy "
    "年 年份 年度 연도"
)
DAY = _set("day tag jour día giorno dag dzień den")
_PARTS = {
    "Q": "quarter quarters qtr quartal quartale vierteljahr trimestre trim kwartał kwartaal "
    "kvartal čtvrtletí negyedév neljännes квартал 季度 四半期 분기",
    "M": "month months mon mo monat monate mois mes mese maand miesiąc månad måned měsíc hónap "
    "kuukausi месяц mm 月 月份 월",
    "W": "week wk woche semaine semana settimana tydzień vecka uge",
    "H": "half semester semestre halbjahr półrocze",
}
_LETTERS = {"Q": "q qu t tr k kv kw vj кв", "M": "m", "W": "w", "H": "h s hj"}
PART_HEADINGS = {word: code for code, words in _PARTS.items() for word in _set(words)}
PART_MARKS = PART_HEADINGS | {w: code for code, words in _LETTERS.items() for w in _set(words)}
WHOLE_YEAR = YEAR | _set("annual total average avg mean insgesamt ogółem")
SUMMARY = WHOLE_YEAR | _set(
    "since last change growth sum min max minimum maximum median sd std ytd memo mittelwert summe "
    "moyenne"
)
FILLERS = YEAR | _set(
    "de del of st nd rd th er re e eme o a y d r p f g г fy cy jj prov est "
    "monday tuesday wednesday thursday friday saturday sunday tue wed thu fri sat sun "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag"
)

_PERIOD = _set("period periods periode perioden periodo okres období zeitraum zeit tid time")
_DATE = _set(
    "date dates datum data fecha dato daten obs sasdate datetime timestamp дата yearmon "
    "日期 时间 時間 시점"
)
TIME = YEAR | DAY | _PERIOD | _DATE | frozenset(PART_HEADINGS)
# Headings of dates that are about the data, such as when it was published.
OTHER_DATE = _set(
    "update updated release released realtime vintage published publication revised revision "
    "last latest first base created modified stand"
)
VALUE = _set("value values obsvalue wert valeur valor valore waarde wartość hodnota värde")
FLAG = _set(
    "flag flags flaga status conf confidentiality note notes footnote footnotes comment comments "
    "remark remarks symbol symbols qualifier break quality estimate provisional"
)
KEY = _set(
    "country geo area location region land pays kraj iso series indicator variable sector unit "
    "item subject measure id code key name ticker"
)
IDENTIFIER = _set("cdid seriesid serieskey seriescode mnemonic ticker code identifier idbank")
TITLE = _set("title titel name series description label libellé variable")
PLACE = _set("country area geo")
ABOUT = _set(
    "unit units einheit unité source quelle transform factors frequency decimals dezimalstellen "
    "multiplier collection type format currency scale"
).union(FLAG, OTHER_DATE)
COUNTER = _set("obs t time index id n no nr lp row line unnamed x rownames")

_WORD, _HUMP = re.compile(r"[^\W\d_]+"), re.compile(r"(?<=[a-z])(?=[A-Z])")


def words_in(heading: str) -> list[str]:
    return _WORD.findall(folded(_HUMP.sub(" ", heading[:200])))


def mentions(heading: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words_in(heading))


def is_one_of(heading: str, vocabulary: frozenset[str]) -> bool:
    return _letters(heading) in vocabulary


@lru_cache(maxsize=16)
def _letters(heading: str) -> str:
    return "".join(words_in(heading))


def part_named_by(heading: str) -> str | None:
    """The frequency that a column of small numbers counts in; "" if it only says "period"."""
    words = words_in(heading)
    named = [PART_HEADINGS[word] for word in words if word in PART_HEADINGS]
    if named and len(words) <= 2:
        return named[0]
    return "" if is_one_of(heading, _PERIOD) else None
