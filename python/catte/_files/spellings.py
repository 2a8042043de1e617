"""Numbers, dates and column names, however people spell them."""

from __future__ import annotations

import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Sequence

from .._errors import import_extra
from .._inputs.names import split_unit

MISSING = (
    *("NA", "N/A", "n/a", "NaN", "nan", "NAN", "NaT", "<NA>", "null", "NULL", "MM", "-", "--", "–", "—"),
    *("#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"),
)
DATE_ORDERS = ("dmy", "mdy", "ymd")

_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:e[+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_PLAIN_NUMBER = {
    mark: str.maketrans({mark: ".", group: None, " ": None, "'": None, "’": None}) for mark, group in (".,", ",.")
}
_NUMERIC_DATE = re.compile(r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4})(?!\d)[T,_ ]*(.*)")
_COMPACT_DATE = re.compile(r"((?:1[89]|2[01])\d{6})[T _]?((?:\d\d){0,3}Z?|\d\d?:.*)")
_YEAR_MONTH = re.compile(r"\d{4}[/-]\d\d")
_MONTH_NAME = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE)
_CLOCK = re.compile(
    # Points separate the parts only in 14.30.00, since 14.30 may be a fraction of hours.
    r"(\d{1,2})(?:(?:[:h]?|\.(?=\d\d\.\d\d))(\d\d)(?:(?::?|(?<=\.\d\d)\.)(\d\d)(?:[.,](\d+))?)?)?"
    r" ?([AP]M)? ?(Z|UTC|GMT)?(?:([+-])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)


class StoredNumber(str):
    """The text of a number that a spreadsheet holds as such, and which so has no decimal mark to find."""


def clean(cell: str) -> str:
    """One form for the same text: no padding, composed accents, plain spaces."""
    cell = cell.strip().strip("\0\ufeff\u200b")
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\xa0", " ")


def match_name(wanted: str, names: Sequence[str]) -> list[int]:
    """Where `wanted` is among the names: exactly, else in any case and spacing, else without units or a "#"."""

    def loose(name: str) -> str:
        return " ".join(clean(name).casefold().replace("_", " ").split())

    for key in (str, loose, lambda name: loose(split_unit(name)[0].lstrip("#"))):
        if found := [position for position, name in enumerate(names) if key(name) == key(wanted)]:
            return found
    return []


def number(cell: str, decimal: str) -> int | float | None:
    """The cell's number when `decimal` is the decimal mark and the other mark groups thousands."""
    if isinstance(cell, StoredNumber):
        decimal = "."
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    text = text.lower().replace("d", "e")  # Fortran writes 1.5D+03
    if not _NUMBER[decimal].fullmatch(text):
        return None
    text = text.translate(_PLAIN_NUMBER[decimal])
    return int(text) if len(text) <= 20 and text.lstrip("+-").isdigit() else float(text)


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def is_date(cell: str) -> bool:
    return any(date(cell, order) for order in DATE_ORDERS)


def date(cell: str, order: str | None) -> dt.datetime | None:
    """The cell's date, or None.

    `order` settles dates in digits that do not start with a four-digit year; without it they give None.
    """
    try:
        if match := _NUMERIC_DATE.fullmatch(cell):
            first, _, second, third, time = match.groups()
            order = "ymd" if len(first) == 4 else order
            if order is None:
                return None
            year = "%Y" if len((first, second, third)[order.index("y")]) == 4 else "%y"
            form = " ".join(year if part == "y" else f"%{part}" for part in order)
            return _at_clock(_day(f"{first} {second} {third}", form), time)
        if match := _COMPACT_DATE.fullmatch(cell):
            return _at_clock(_day(match[1], "%Y%m%d"), match[2])
        if _YEAR_MONTH.fullmatch(cell):
            return _day(cell, f"%Y{cell[4]}%m")
        return _date_in_words(cell) if _MONTH_NAME.search(cell) else None
    except (ValueError, OverflowError):
        return None


_day = functools.lru_cache(4096)(dt.datetime.strptime)


def _at_clock(day: dt.datetime, text: str) -> dt.datetime | None:
    if not text:
        return day
    time = clock(text)
    return None if time is None else day.replace(tzinfo=time[1]) + time[0]


def clock(text: str) -> tuple[dt.timedelta, dt.timezone | None] | None:
    """A time of day, as the time since midnight and the zone.

    dateutil would refuse 24:00 and a leap second, and take UTC+2 for two hours west.
    """
    match = _CLOCK.fullmatch(text)
    if not match:
        return None
    hour, minute, second, zone_hours, zone_minutes = (int(match[group] or 0) for group in (1, 2, 3, 8, 9))
    if hour > (12 if match[5] else 24) or minute > 59 or second > 60 or (hour == 24 and minute + second):
        return None
    if match[5]:
        hour = hour % 12 + 12 * (match[5].upper() == "PM")
    offset = dt.timedelta(hours=zone_hours, minutes=zone_minutes)
    if offset.days:
        return None
    zone = dt.timezone(-offset if match[7] == "-" else offset) if match[6] or match[7] else None
    return dt.timedelta(hours=hour, minutes=minute, seconds=second + float(f"0.{match[4] or 0}")), zone


def marker_numbers(missing: Sequence[str]) -> set[int | float]:
    """The numbers among the marks of a missing cell."""
    return {value for mark in missing if (value := number(mark, ".")) is not None}


def _date_in_words(cell: str) -> dt.datetime | None:
    parser = import_extra("dateutil.parser", "cli")

    def zone(name: str | None, offset: int | None) -> dt.timezone | None:
        if name and offset is None:
            raise ValueError("a zone's abbreviation does not give its offset")
        return None if offset is None else dt.timezone(dt.timedelta(seconds=offset))

    # The parser takes what a cell leaves out from the default, so two defaults show a missing year.
    one, other = (parser.parse(cell, default=dt.datetime(year, 1, 1), tzinfos=zone) for year in (2000, 2004))
    return one if one == other else None
