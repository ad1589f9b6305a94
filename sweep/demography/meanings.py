"""What a column's name, an indicator, a title or a file's name says about the figures."""

import functools
import re
from typing import Any, NamedTuple

from sweep.demography.labels import Ages, parse_ages, sex_named_in, words

QUANTITIES = ("tfr", "mx", "population")
OTHER = "other"  # known to be none of them


class Meaning(NamedTuple):
    """What is known of a figure, with None for what is not. Fertility by age counts as `tfr`."""

    quantity: str | None = None
    country: str | None = None
    year: float | None = None
    sex: str | None = None
    ages: Ages | None = None
    variant: str | None = None
    thousands: bool | None = None

    def over(self, other: "Meaning") -> "Meaning":
        """This meaning, with its gaps filled from the other."""
        pairs: Any = zip(self, other, strict=True)
        return Meaning(*(theirs if ours is None else ours for ours, theirs in pairs))


# Every pattern is matched against `words(text)`. The first that is found decides.
_DATASETS = {
    r"(adjtfr|pa?tfr|cpfr|ccfr|births|mab|cbr|ppr)(rr|vh|vv|tr)(bo)?\b": OTHER,
    r"tps00199|demo (r )?frate|proj \d+[nr]aasfr|asfr(rr|vv|tr)|tfrrr|\btfrproj": "tfr",
    r"proj \d+[nr]aasmr|[bfm]ltper|mx \dx\d+": "mx",
    r"tps0000[12]|demo (r )?(d2|p)jan(group|broad|grp|aggr)?\d?\b|proj \d+[nr]p\d?\b": "population",
    r"exposures \dx\d+": "population",
    r"proj \d+[nr]a(nmig|lexp)|demo (magec|mlexpec|fasec|fordagec)|deaths (\dx\d+|lexis)": OTHER,
}
# What else a file may hold. Wherever one of these stands, it is the subject.
_OTHER_SUBJECTS = re.compile(
    r"\b(percent(age)?s?|pasfr|proportions?|ratios?|density|crude|infant|child mortality|maternal|"
    r"under (five|5)|adolescent|wanted|desired|ideal|cohorts?(?! component)|completed(?! years)|"
    r"cumulat\w+|(?<!not )tempo|parity|expectanc(y|ies)|probabilit(y|ies)|survivors|reproduction|"
    r"(mean|median|average) ages?|ages? at|(?<!specific )birth (order|rates?|counts?)|"
    r"general fertility|childless\w*|net migra\w+|(im|e)migra\w+|growth rates?|"
    r"population (growth|change)|marriages?|divorces?|abortions?|(un)?employment|gdp|"
    r"(adj|pa|c)tfr|c[pc]fr?|(sd)?ma[bc]\d*|c[bd]r|[ng]rr|gfr|imr|e0)\b"
    r"|\bper \d[\d ]* (population|people|inhabitants)"
)
# These are the subject in a column's name, but a title may use them to describe a scenario.
_OTHER_COLUMNS = re.compile(r"%|\b(share|growth|change|migra\w+|adjusted|[adelqt] ?x)\b")
_EVENTS = re.compile(r"\b(births|deaths)\b")  # counts, unless a rate is named too
# These are the subject even of a column that is named like ours.
_OTHER_RATES = re.compile(
    r"(?<!not )\b(cumulat\w+ (\w+ ){0,3}(fertility|rates)|tempo adjusted)\b|"
    r"^(?!.*\bperiod\b).*\b(completed|cohort) (total )?(fertility|tfr|life tables?|death rates)"
)
_PHRASES = {
    r"\b(tfr|asfr|totferrt|total fertility|fertility rates?)\b|(children|births|babies)"
    r"( born)? per (1 ?000 )?wom[ae]n|age specific birth rates?|^(fertility|tf)$": "tfr",
    r"^n?m ?x\b|\b(deathrate|central death rate|(death|mortality) rates?)\b|^mortality$": "mx",
}
# Too many names hold the word "population", so a population's name may hold only these beside it.
_POPULATION = re.compile(r"\b(population|pop|exposures?|thousands|persons|jan)\b")
_BESIDE_POPULATION = re.compile(
    r"\b(total|t|(fe)?males?|both|sexes|combined|all|size|in|as|of|on|at|to|risk|1|1st|january|"
    r"july|mid|year|average|historical|estimates?|projections?|projected|medium|un|wpp|"
    r"by|and|sex|age|groups?|single|five|5|annual|estimated|resident)\b"
)
_LOOSE_WORDS = {
    r"\b(fertility|tfr|asfr)\b|(children|births|babies)( born)? per (1 ?000 )?wom[ae]n": "tfr",
    r"\b(mortality|mx|death rates?|deaths per|life ?tables?)\b": "mx",
    r"\b(population|exposures?)": "population",
}
_PUBLISHERS = re.compile(
    r"world population prospects|population division|human (mortality|fertility) database"
)

_WORLD_BANK_CODE = re.compile(r"\b(sp (?:dyn|pop|ado|urb|rur)(?: [a-z0-9]+)+)$")
_WORLD_BANK_POPULATION = re.compile(
    r"sp pop (?:totl|(?P<first>\d\d)(?P<last>\d\d|up)|ag(?P<single>\d\d))"
    r"(?: (?P<sex>fe|ma|to))?(?: in)?"
)
# Our World in Data: "Population - Sex: all - Age: 0-4 - Variant: medium", or in snake case.
_QUALIFIER = re.compile(r"(?: - |__)(sex|age|variant|type)(?:: |_)(.+?)(?= - |__|$)", re.I)
_VARIANT_WORD = re.compile(r"\b(estimates?|medium|projections?|projected)\b")


@functools.lru_cache(maxsize=4096)
def of_name(name: str) -> Meaning:
    """The meaning of a column's name or of an indicator."""
    if code := _WORLD_BANK_CODE.search(words(name)):
        return _of_world_bank_code(code[1])
    qualifiers = {key.lower(): value for key, value in _QUALIFIER.findall(name)}
    subject = words(_QUALIFIER.split(name)[0])
    try:
        ages = parse_ages(qualifiers["age"]) if "age" in qualifiers else None
    except ValueError:
        return Meaning(OTHER)
    if qualifiers.get("type", "period").lower() != "period":
        return Meaning(OTHER)
    variant = _VARIANT_WORD.search(subject)
    return Meaning(
        _quantity_of_name(subject),
        sex=sex_named_in(qualifiers.get("sex", subject)),
        ages=ages,
        variant=qualifiers.get("variant", variant[1] if variant else None),
        thousands="thousands" in subject or None,
    )


def _quantity_of_name(subject: str) -> str | None:
    if _OTHER_SUBJECTS.search(subject) or _OTHER_COLUMNS.search(subject):
        return OTHER
    if _POPULATION.search(subject):
        rest = _BESIDE_POPULATION.sub("", _POPULATION.sub("", subject))
        if not rest.strip():
            return "population"
    is_count = _EVENTS.search(subject) and "deaths per" not in subject
    return _first_found(_PHRASES, subject) or (OTHER if is_count else None)


def _of_world_bank_code(code: str) -> Meaning:
    if code == "sp dyn tfrt in":
        return Meaning("tfr")
    match = _WORLD_BANK_POPULATION.fullmatch(code)
    if not match:
        return Meaning(OTHER)
    ages = f"{match['first']} {match['last']}" if match["first"] else match["single"] or ""
    sex = {"fe": "female", "ma": "male"}.get(match["sex"])
    return Meaning("population", sex=sex, ages=parse_ages(ages))


@functools.lru_cache(maxsize=16)
def quantity_of_dataset(text: str) -> str | None:
    """The quantity of the agency's dataset whose code stands in `text`."""
    return _first_found(_DATASETS, words(text))


def quantity_suggested_by(text: str) -> str | None:
    """The one quantity that the words of a title or of a file's name point to, or OTHER."""
    text = _PUBLISHERS.sub("", words(text))
    found = [quantity for sign, quantity in _LOOSE_WORDS.items() if re.search(sign, text)]
    if _OTHER_SUBJECTS.search(text) or (_EVENTS.search(text) and not found):
        return OTHER
    return found[0] if len(found) == 1 else None


def quantity_of_table(text: str) -> str:
    """The quantity of a table that an agency has named so."""
    return OTHER if _OTHER_COLUMNS.search(words(text)) else quantity_suggested_by(text) or OTHER


def names_other_rates(text: str) -> bool:
    """Whether a title speaks of cumulative, adjusted or cohort rates."""
    return _OTHER_RATES.search(words(text)) is not None


def _first_found(quantities: dict[str, str], text: str) -> str | None:
    return next((quantity for sign, quantity in quantities.items() if re.search(sign, text)), None)
