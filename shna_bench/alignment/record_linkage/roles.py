"""What a column says about a person, from its header and its values."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from shna_bench.alignment.record_linkage.names import nicknames

Role = Literal["given_name", "surname", "name", "birth_date", "sex", "address", "phone", "email", "identifier"]
NAMES = ("given_name", "surname", "name")

LISTED_NAMES = 0.4  # a column holds given names if this share of its values has a listed one
MOST = 0.8  # the share of its values that must fit any other role, as some have typing errors

# Headers as words between spaces. The first that fits decides, and None keeps a later one from fitting.
_HEADERS: Sequence[tuple[Role | None, str]] = (
    (None, r"(birth|born) ?(place|town|city|country|state)|(place|town|city|country) of birth|ip|mac|web|url"),
    (None, r"(user|nick|screen|company|business|file|middle|mother|father|spouse|parent)s? ?name|middle"),
    ("email", r"e? ?mail( ?address)?|courriel|correo"),
    ("phone", r"(tele|cell ?|mobile ?|home ?|work ?)?phone( ?(number|no))?|tel|mobile?|cell|landline|telefono?|handy"),
    ("birth_date", r"dob|yob|birth ?(date|day|year)?|born|date ?of ?birth|geburtsdatum|naissance|nacimiento"),
    ("sex", r"sex[eo]?|gender|geschlecht"),
    ("given_name", r"(first|given|fore|christian) ?names?|^(first|given)$|fname|vorname|pr[eé]nom|voornaam"),
    ("surname", r"(last|family|sur) ?names?|^(last|family)$|lname|nachname|apellidos?|cognome|achternaam"),
    ("address", r"address|addr|adresse|street|strasse|city|town|suburb|post ?code|postal|zip( ?code)?|plz|ort"),
    ("address", r"state|province|county|country|house ?(number|no)"),
    ("identifier", r"ssn|soc(ial)? ?sec(urity)?|passport|nino|nhs|(national|tax|personal|citizen) ?(id|number|no)"),
    ("name", r"^(full|real|display|customer|person|patient|contact)? ?name$"),
)
_SEXES = {"m": "m", "male": "m", "man": "m", "f": "f", "female": "f", "woman": "f", "w": "f"}
_STREET = re.compile(r"\d.* (street|st|road|rd|avenue|ave|lane|ln|drive|dr|crescent|place|court|close|way|circuit)\b")


def roles_of(samples: Mapping[str, tuple[str, Sequence[str]]]) -> dict[str, Role | None]:
    """Each column's role, from its name, its kind of value, and a sample of its standardised values."""
    roles = {name: _role_of(name, *sample) for name, sample in samples.items()}
    # Products and firms have names too. Those of persons look like it, or stand beside a birth date or a sex.
    if {"birth_date", "sex"}.isdisjoint(roles.values()):
        roles |= {name: _by_values(samples[name][1]) for name, role in roles.items() if role == "name"}
    return roles


def one_spelling_of(sex: str) -> str:
    return _SEXES.get(sex, sex)


def _role_of(name: str, kind: str, values: Sequence[str]) -> Role | None:
    if kind == "e-mail":
        return "email"
    words = " ".join(re.findall(r"[^\W\d_]+", name.lower()))
    for role, header in _HEADERS:
        if re.search(rf"\b({header})\b", words):
            return role if _may_hold(role, kind) else None
    return _by_values(values) if kind == "text" else None


def _may_hold(role: Role | None, kind: str) -> bool:
    """A header may mislead, as `phone_model` and `email_verified` do."""
    if role in ("email", "phone"):
        return role == "phone" and kind in ("digits", "number")
    return kind in ("date", "number") if role == "birth_date" else kind == "text" or role not in NAMES


def _by_values(values: Sequence[str]) -> Role | None:
    if not values:
        return None
    words = [value.split() for value in values]
    if np.mean([value in _SEXES for value in values]) >= MOST:
        return "sex"
    if np.mean([bool(_STREET.search(value)) and len(value) < 80 for value in values]) >= MOST / 2:
        return "address"
    is_listed = np.mean([len(own) <= 4 and not nicknames().keys().isdisjoint(own) for own in words]) >= LISTED_NAMES
    return None if not is_listed else "given_name" if np.median(list(map(len, words))) == 1 else "name"
