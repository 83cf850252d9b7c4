"""One-line messages on standard error, worded in flags where the library words them in keywords."""

import re
import sys
from collections.abc import Collection

from jaxcoint._names import printable

_REWORDED = {
    "needs an order, such as 2": "needs --order, such as --order 2",
    "only one of groups, pairs and against": "only one of --groups, --pairs and --against",
    "(transform none ": "(--transform none ",
    "raise the number of samples": "raise --num-samples",
    "use the robust method": "use --method robust",
    "scan within groups": "scan within --groups",
    "between start None and end ": "before --end ",
}
# Quoted text and paths are the user's own, and are matched only to be passed over.
_WORD = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|(?<![\w./\\-])([a-z_]+)(?=$|[ ,;])""")
_SUBJECT = re.compile(r" (is |must |does not apply|['\d-])")


def in_flags(message: str, flags: Collection[str]) -> str:
    """`message` with each keyword argument that is one of `flags` spelled as that flag."""

    def spelled(match: re.Match[str]) -> str:
        word = match[1] or ""
        flag = "--" + word.replace("_", "-")
        # A plain word such as "order" is a keyword only where it is the sentence's subject.
        keyword = "_" in word or (not match.start() and _SUBJECT.match(message, match.end()))
        return flag if keyword and flag in flags else match[0]

    message = _WORD.sub(spelled, message)
    for keywords, reworded in _REWORDED.items():
        message = message.replace(keywords, reworded)
    message = re.sub(r"between start (.+) and end None$", r"after --start \1", message)
    return re.sub(r"between start (.+) and end ", r"between --start \1 and --end ", message)


def say(kind: str, message: object) -> None:
    """Print "kind: message" on standard error, as one line that cannot drive a terminal."""
    line = " ".join(part.strip() for part in str(message).splitlines())
    if sys.stderr is not None:
        print(f"{kind}: {printable(line)}", file=sys.stderr, flush=True)
