"""Matching a country by name, ISO 3166 code or short form. Similar names never match."""

import functools
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

from sweep.errors import InputError, listing, unknown

# What the agencies and their users write, and ISO 3166 does not.
_OTHER_NAMES = {
    "ARE": ["UAE"],
    "BRN": ["Brunei"],
    "CIV": ["Ivory Coast"],
    "COD": ["DR Congo", "DRC", "Congo-Kinshasa"],
    "COG": ["Congo-Brazzaville"],
    "CPV": ["Cape Verde"],
    "DEU": [
        "DEUTNP",
        "Germany including former GDR",
        "Germany (until 1990 former territory of the FRG)",
    ],
    "FRA": ["FRATNP"],
    "FSM": ["Micronesia (country)"],
    "GBR": ["UK", "Great Britain", "Britain", "GBR_NP"],
    "GRC": ["EL"],
    "HKG": ["China, Hong Kong SAR"],
    "LAO": ["Lao PDR"],
    "MAC": ["Macau", "China, Macao SAR"],
    "MKD": ["Macedonia"],
    "MMR": ["Burma"],
    "NLD": ["Holland"],
    "NZL": ["NZL_NP"],
    "PSE": ["Palestine", "West Bank and Gaza"],
    "RUS": ["Russia"],
    "SWZ": ["Swaziland"],
    "TLS": ["East Timor"],
    "TUR": ["Turkey"],
    "VAT": ["Vatican", "Holy See"],
    "XKX": ["XKX", "XK", "Kosovo", "Kosovo (under UNSC res. 1244)"],
}
_INITIALS = ("USA", "US", "UK", "UAE")
_MAX_NAME_WORDS = 5
# The Human Mortality Database sets "Total Population" apart from "Civilian Population".
_POPULATION_WORDS = {"total", "population"}
_SHORT_WORDS = {
    "dem": "democratic",
    "rep": "republic",
    "fed": "federated",
    "st": "saint",
    "&": "and",
}


class CountryChoice:
    """Decides, row by row, which of a file's countries is the one asked for."""

    def __init__(self, asked: str | None) -> None:
        self._asked = asked
        self._names: dict[frozenset[str], str] = {}  # each country as it is first spelled
        self._matches: dict[tuple[str, str], str | None] = {}

    def match(self, name: str, code: str) -> str | None:
        """The country's name, if it may be the one asked for."""
        if (name, code) not in self._matches:
            spelled = self._names.setdefault(_key(name), name)
            self._matches[name, code] = spelled if self._may_be(name, code) else None
        return self._matches[name, code]

    def _may_be(self, name: str, code: str) -> bool:
        if self._asked is None:
            # Only a file of one country can be read, so no rows are kept beyond the first one's.
            return len(self._names) == 1
        if not name or _key(self._asked) in (_key(name), _key(code) or None):
            return True
        wanted = iso_code(self._asked)
        return wanted is not None and wanted == (iso_code(code) or iso_code(name))

    def chosen_name(self, path: Path) -> str:
        """The file's own name for the country, once every row has been seen."""
        names = list(self._names.values())
        if self._asked is None:
            if len(names) > 1:
                raise InputError(
                    f"{path} holds {len(names)} countries or regions. "
                    f"Choose one: {listing(map(repr, names), 600)}."
                )
            return next(iter(names), "")
        matched = {name for name in self._matches.values() if name is not None}
        best = {name for name in matched if _key(name) == _key(self._asked)} or matched
        if len(best) > 1:
            choices = listing(map(repr, sorted(best)))
            raise InputError(f"{self._asked!r} could be any of {choices} in {path}. Choose one.")
        if names and not best:
            raise _not_found(self._asked, names, path)
        return next(iter(best), "")


def _not_found(asked: str, names: Collection[str], path: Path) -> InputError:
    containing = [name for name in names if _key(asked) and _key(asked) < _key(name)]
    if not containing:
        return unknown("country", asked, names, str(path))
    choices = listing(map(repr, containing))
    return InputError(f"unknown country {asked!r} in {path}. Names that contain it: {choices}.")


def other_country(text: str, asked: str) -> str | None:
    """A country that a title names, unless it names the one asked for too."""
    tokens = re.findall(r"[^\W\d_]+", text)
    phrases = (
        " ".join(tokens[start:stop])
        for start in range(len(tokens))
        for stop in range(start + 1, start + _MAX_NAME_WORDS + 1)
    )
    # Codes such as IN, PER and AND are words too.
    named = {each: iso_code(each) for each in phrases if _is_spelled_out(each) or each in _INITIALS}
    if _key(asked) <= _key(" ".join(tokens)) or iso_code(asked) in set(named.values()) - {None}:
        return None
    return next((phrase for phrase, code in named.items() if code), None)


def _is_spelled_out(name: str) -> bool:
    return any(len(word) > 3 for word in _key(name) - _POPULATION_WORDS)


def iso_code(text: str) -> str | None:
    """The three-letter code of the country that `text` names, or None."""
    return _codes_by_key().get(_key(text) - _POPULATION_WORDS)


@functools.cache
def _codes_by_key() -> dict[frozenset[str], str]:
    import pycountry

    codes = {_key(name): code for code, names in _OTHER_NAMES.items() for name in names}
    for country in pycountry.countries:
        for field in ("alpha_2", "alpha_3", "numeric", "name", "official_name", "common_name"):
            if name := dict(country).get(field):
                codes[_key(name)] = country.alpha_3
    return codes


def _key(name: str) -> frozenset[str]:
    """A name's words in any order, so that `Korea, Rep.` equals `Republic of Korea`."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(each for each in letters if not unicodedata.combining(each))
    found = re.findall(r"\w+|&", re.sub(r"[.'\u2019]", "", plain))
    return frozenset(_SHORT_WORDS.get(word, word.lstrip("0")) for word in found) - {"the", "of"}
