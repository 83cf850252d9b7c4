"""Keeping text from running as a formula when a CSV file is opened in a spreadsheet."""

import re

# Apostrophes already in front count too, so that escaping can be undone exactly.
_FORMULA = re.compile(r"'*(?:\s*[-+=@\uff0b\uff0d\uff1d\uff20]|[\t\r\n])")


def escape(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
