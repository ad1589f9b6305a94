"""Guessing a file's Windows code page from the words that each page would give.

Statistical detectors need prose. A job file or a table has a few accented words at most, and
they then turn "España" into "Espańa". Here a page wins if its words fit real alphabets.
"""

import contextlib
import re


def _latin(letters: str) -> str:
    """A word that mixes these letters with plain ones, or is one or two of them alone."""
    return f"(?=.*[a-z]|..?$)(?:[a-z]|{letters})+"


# A word of each language, in lower case. Where pages fit equally well, the first is taken.
_WORDS = {
    "cp1252": [
        _latin("[àâçéèêëîïôùûü]|œ[ui]"),  # French
        _latin("[äöüß]"),  # German
        _latin("[áéíñóúü]"),  # Spanish
        _latin("[áàâãçéêíóôú]|õe"),  # Portuguese
        _latin("[àèéìòù]"),  # Italian
        _latin("[åäöæøé]"),  # Danish, Norwegian, Swedish, Finnish
        _latin("[áðéíóúýþæö]"),  # Icelandic
    ],
    "cp1250": [
        _latin("[ąćęłńóśźż]"),  # Polish
        _latin("[áäčďéěíľňóôřšťúůýž]"),  # Czech, Slovak
        _latin("[áéíóöőúüű]"),  # Hungarian
        _latin("[ăâîşţ]"),  # Romanian
        _latin("[čćđšž]"),  # Croatian, Slovene
    ],
    "cp1254": [_latin("[çğ\u0131öşü]")],  # Turkish
    "cp1257": [_latin("[ąčęėįšųūž]"), _latin("[āčēģīķļņšūž]")],  # Lithuanian, Latvian
    "cp1251": ["[\u0430-\u045f\u0491]+"],  # Cyrillic
    "cp1253": ["[\u03ac-\u03ce]+"],  # Greek
    "cp932": ["[\u3040-\u30ff\u4e00-\u9fff]+"],  # Japanese
    "cp949": ["[\uac00-\ud7a3]+"],  # Korean
    "cp936": ["[\u4e00-\u9fff]+"],  # Chinese
}
# Anything but ASCII digits and punctuation, and the signs that all Western pages share.
_WORD = re.compile("[^\x00-@[-`{-\x7f\u00a0\u2013-\u2026€°§«»]+")


def likeliest_code_page(sample: bytes) -> str | None:
    fits = {}
    for page, languages in _WORDS.items():
        with contextlib.suppress(UnicodeDecodeError):
            fits[page] = _fit(sample.decode(page), languages)
    return max(fits, key=fits.__getitem__, default=None)


def _fit(text: str, languages: list[str]) -> tuple[float, float]:
    """The share of the accented words that fit any of the languages, and that fit the best one."""
    words = {word for word in _WORD.findall(text) if not word.isascii()}
    if not words:
        return 1.0, 1.0
    spelled = [word for word in words if word[1:] == word[1:].lower() or word.isupper()]
    fitting = [
        {word for word in spelled if re.fullmatch(language, word.lower())} for language in languages
    ]
    return len(set().union(*fitting)) / len(words), max(map(len, fitting)) / len(words)
