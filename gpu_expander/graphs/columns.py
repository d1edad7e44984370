"""Finds the source, target and weight columns of a table by their headings."""

import re
from collections.abc import Sequence

from ..errors import InputError

_VERTEX = "(node|vertex)?(id|name)?"
_END = "(node|vertex|id|user|name|protein|gene|author|person|character|item|city|page|account|n|v)(id)?"
_ROLES = {
    "source": re.compile(rf"(source|src|from|start|origin|sender){_VERTEX}|u|{_END}(1|a|from)"),
    "target": re.compile(rf"(target|tgt|dst|dest|destination|to|end|receiver|recipient){_VERTEX}|v|{_END}(2|b|to)"),
    "weight": re.compile(r"(edge)?weights?|w|wt|wgt"),
}
_LIKE_WEIGHT = re.compile(r"value|capacity|count|strength|score|cost|amount|similarity|frequency")


def normalise(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def matching(headings: Sequence[str], pattern: re.Pattern[str]) -> list[int]:
    return [place for place, heading in enumerate(headings) if pattern.fullmatch(normalise(heading))]


def names_both_ends(headings: Sequence[str]) -> bool:
    return bool(matching(headings, _ROLES["source"]) and matching(headings, _ROLES["target"]))


def named_column(headings: Sequence[str], wanted: str) -> int:
    """A column by its heading in any letter case, or by its number from 1."""
    for same in (str, str.casefold, normalise):
        places = [place for place, heading in enumerate(headings) if heading and same(heading) == same(wanted)]
        if places:
            return places[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(headings):
        return int(wanted) - 1
    known = ", ".join(map(repr, headings)) if any(headings) else f"numbered 1 to {len(headings)}"
    raise InputError(f"there is no column {wanted!r}; the columns are {known}")


def find_columns(
    headings: Sequence[str], source: str | None = None, target: str | None = None, weight: str | None = None
) -> tuple[int, int, int | None]:
    """What is neither named nor known by its heading goes by position. Headings are empty where there is no header."""
    found: dict[str, int] = {}
    for role, wanted in (("source", source), ("target", target), ("weight", weight)):
        if wanted is not None:
            found[role] = named_column(headings, wanted)
    if len(set(found.values())) < len(found):
        raise InputError("the source, the target and the weight must be different columns")
    for role, pattern in [*_ROLES.items(), ("weight", _LIKE_WEIGHT)]:
        places = [place for place in matching(headings, pattern) if place not in found.values()]
        if role not in found and len(places) > 1:
            raise InputError(
                f"both {headings[places[0]]!r} and {headings[places[1]]!r} could be the {role}; name one with --{role}"
            )
        if role not in found and places:
            found[role] = places[0]
    free = [place for place in range(len(headings)) if place not in found.values()]
    missing = [role for role in ("source", "target") if role not in found]
    if len(free) < len(missing):
        raise InputError("an edge needs two columns, its source and its target")
    found.update(zip(missing, free, strict=False))
    if "weight" not in found and len(free) > len(missing) and all(h in ("", str(i)) for i, h in enumerate(headings)):
        found["weight"] = free[len(missing)]
    return found["source"], found["target"], found.get("weight")
