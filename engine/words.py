"""Small pieces of English for messages and findings. All return plain text, never markup."""

from collections.abc import Iterable
from difflib import get_close_matches


def count(number: int, noun: str, plural: str | None = None) -> str:
    """Return '1 node' or '1,200 nodes'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 5, joiner: str = "and") -> str:
    """Return 'a, b and c', or 'a, b and 7 more' past `most` items."""
    names = [str(item) for item in items]
    if len(names) > most:
        return f"{', '.join(names[:most])} {joiner} {len(names) - most:,} more"
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} {joiner} {names[-1]}"


def quoted(items: Iterable[object], most: int = 5, joiner: str = "and") -> str:
    """Like `listing`, for names that came from the user."""
    return listing((f"'{item}'" for item in items), most, joiner)


def nearest(name: str, known: Iterable[str]) -> str | None:
    """Return the known name that `name` is probably a misspelling of."""
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = get_close_matches(name.casefold(), folded, n=1, cutoff=0.75)
    return folded[matches[0]] if matches else None


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Return the message for a name that is not one of `known`."""
    names = list(known)
    if not names:
        return f"There is no {kind} called '{name}', and none to choose from."
    guess = nearest(name, names)
    hint = f" Did you mean '{guess}'?" if guess else ""
    return f"There is no {kind} called '{name}'.{hint} Choose from {quoted(names, 12, 'or')}."
