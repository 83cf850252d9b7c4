"""One-line messages on standard error, worded in flags where the library words them in keywords."""

from collections.abc import Collection

from jaxcoint._errors import Message, Option
from jaxcoint._names import printable
from jaxcoint._streams import tell


def in_flags(problem: BaseException | str, flags: Collection[str]) -> str:
    """What an error or a warning says, with each option that is one of `flags` spelled as that."""

    def spell(option: Option) -> str:
        flag = "--" + option.name.replace("_", "-")
        return f"{flag} {option.value}".rstrip() if flag in flags else option.words or option.name

    message = problem.args[0] if isinstance(problem, BaseException) and problem.args else problem
    return message.spelled(spell) if isinstance(message, Message) else str(problem)


def say(kind: str, message: object) -> None:
    """Print "kind: message" on standard error, as one line that cannot drive a terminal."""
    line = " ".join(part.strip() for part in str(message).splitlines())
    tell(f"{kind}: {printable(line)}")
