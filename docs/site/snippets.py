"""The code blocks of a page, for the site's build and for the tests."""

import re
import shlex

BLOCK = re.compile(r"^```(python|console|sh)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def commands(language: str, code: str) -> list[list[str]]:
    """The words of each command in a shell block. In a `console` block they follow a prompt."""
    lines = code.replace("\\\n", " ").splitlines()
    if language == "console":
        lines = [line[2:] for line in lines if line.startswith("$ ")]
    found = (shlex.split(part, comments=True) for line in lines for part in line.split(" && "))
    return [words for words in found if words]
