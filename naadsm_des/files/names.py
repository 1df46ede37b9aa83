"""Names, whichever way they are written."""

import re
import unicodedata

KEYWORDS = ("default", "any", "distribution")  # a type or zone of such a name is written with a capital


def name_key(name: str) -> str:
    """Names are the same whatever their case, their spacing or the way their accents are stored."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()
