"""Words that tell what a column holds. All are compared after `word`."""

import re
import unicodedata


def word(header: str) -> str:
    """Return a header in lower case, without accents, spaces, punctuation or a unit in brackets."""
    bare = re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*$", "", header)
    return "".join(c for c in unicodedata.normalize("NFKD", bare.casefold()) if c.isalnum())


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = _words("year yr years jahr annee ano anno 年 年份")
MONTH = _words("month mon months monat mois mes mese 月 月份")
QUARTER = _words("quarter qtr quartal trimestre 季度")
WEEK = _words("week wk weekno isoweek woche kw semaine semana")
DAY = _words("day days tag jour dia giorno 日")
HOUR = _words("hour hr stunde heure hora 小时")
TIME = (
    YEAR
    | MONTH
    | QUARTER
    | DAY
    | HOUR
    | _words(
        "time times t date dates datetime timestamp period periods timeperiod week weeks step timestep wave ds "
        "observationdate yearmonth weekending datum zeit woche fecha periode periodo semaine temps 日期 时间"
    )
)
NODE = _words(
    "node nodes nodeid nodename id ids name names label code key vertex unit entity series seriesid uniqueid "
    "station stationid site sensor city town county state province region district area country countryname "
    "countrycode location place geo geoid fips iso iso2 iso3 ticker symbol user userid firm company store sector "
    "knoten ort stadt land ville pays ciudad 城市 站点 地区"
)
ROW_NUMBER = _words("index idx x unnamed0 rownames rowname rowid indexlevel0 no nr obs")
VALUE = _words("value values val obsvalue y wert valeur valor 值 数值")
VARIABLE = _words("variable indicator indicatorname indicatorcode measure metric parameter pollutant seriesname")
MATRIX_PAIRS = (
    ("row", "column"),
    ("row", "col"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("from", "to"),
    ("source", "target"),
    ("exporter", "importer"),
    ("user", "item"),
)
TOTAL = _words("total totals grandtotal sum average mean overall gesamt summe insgesamt 合计 总计")

SOURCE = _words("source src from origin start sender follower node1 nodea id1 von quelle sourceid fromid fromnodeid")
TARGET = _words("target dst to destination dest end receiver followed node2 nodeb id2 nach ziel targetid toid tonodeid")
STRENGTH = _words("weight weights w strength gewicht poids peso similarity flow volume count value 权重")
DISTANCE = re.compile(
    r"(?<![a-z])(dist|distances?|distanz|distancia|entfernung|km|kilomet\w+|miles?|met(re|er)s|length|cost|minutes|"
    r"travel.?time|duration|dissimilarity)(?![a-z])|distance|距离"
)
LATITUDE = _words("latitude lat breite breitengrad latitud 纬度")
LONGITUDE = _words("longitude lon long lng lange langengrad longitud 经度")

MISSING = _words(
    r"na n/a n.a. n.a nan -nan null none nil missing - -- --- – — . .. ... … : ? * #n/a #na #div/0! #value! #ref! "
    r"#num! #null! #nv n.d. nd n/d k.a. (na) <na> \n nat"
) | {"", "no data", "not available"}
