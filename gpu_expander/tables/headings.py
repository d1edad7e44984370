"""What a table's headings say about its columns."""

import re
import shlex
from collections.abc import Sequence
from itertools import combinations

from ..errors import InputError

_VERTEX = "(node|vertex)?(id|name)?"
_END = "(node|vertex|id|user|name|protein|gene|author|person|character|item|city|page|account|n|v)(id)?"
SOURCE = re.compile(rf"(source|src|from|start|origin|sender){_VERTEX}|u|{_END}(1|a|from)")
TARGET = re.compile(rf"(target|tgt|dst|dest|destination|to|end|receiver|recipient){_VERTEX}|v|{_END}(2|b|to)")
WEIGHT = re.compile(r"(edge)?weights?|w|wt|wgt")
LIKE_WEIGHT = re.compile(r"value|capacity|count|strength|score|cost|amount|similarity|frequency")
INDEX = re.compile(r"|unnamed\d+|index|level0|rownames?|indexlevel0")
"""What pandas, polars and R call the column of row numbers or row names that they add."""
ROW_ID = re.compile(r"x|1|\w*id|idx|key|no|nr|row\w*|edge|link")
"""What may be such a column, or may be a column of vertices."""
AUTOMATIC = re.compile(r"|(v|x|col|column|c|f)?\d+")
"""What libraries call columns that nobody named."""
NAMES_VERTICES = re.compile(r"(vertex|node|terminal)(id|name)?|terminals")
VERTEX = re.compile(rf"{NAMES_VERTICES.pattern}|id|name")
SITE = re.compile(rf"({VERTEX.pattern}|(site|station|place|location|town|depot|city|bus)(id|name)?)s?|cities|vertices")
"""What surely heads a column of vertices, what may, and what may in a list of only some."""
VALUES = {
    "demand": re.compile(r"\w*demand\w*|weights?|values?|mass|d"),
    "supply": re.compile(r"\w*supply\w*|supplies|values?"),
    "value": re.compile(r"values?"),
    "label": re.compile(
        r"(cluster|label|part|partition|community|block|group|module)(s|id)?|communities|membership|leiden|louvain"
        r"|infomap|modularityclass"
    ),
}
COORDINATE = re.compile(r"(geo|gps|site|stop)?(lat(itude)?|lo?ng?|longitude|easting|northing|[xy]coord\w*)(deg\w*|dd)?")

_PAIRED_WORDS = [
    ("1", "2"), ("a", "b"), ("i", "j"), ("head", "tail"), ("parent", "child"), ("row", "col"), ("from", "to"),
    ("source", "target"), ("start", "end"), ("left", "right"), ("citing", "cited"), ("follower", "followee"),
    ("subject", "object"),
]  # fmt: skip


def normalise(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def says(heading: str, pattern: re.Pattern[str]) -> bool:
    return pattern.fullmatch(normalise(heading)) is not None


def matching(headings: Sequence[str], pattern: re.Pattern[str]) -> list[int]:
    return [place for place, heading in enumerate(headings) if says(heading, pattern)]


def names_both_ends(headings: Sequence[str]) -> bool:
    return bool(matching(headings, SOURCE) and matching(headings, TARGET))


def speaks_of_edges(headings: Sequence[str]) -> bool:
    """Whether they are more than the words of a title."""
    return names_both_ends(headings) or bool(paired(headings))


def is_head_and_tail(headings: Sequence[str]) -> bool:
    """Whether they are those of a knowledge graph's triples."""
    return any(set(ends) <= set(map(normalise, headings)) for ends in (("head", "tail"), ("subject", "object")))


def paired(headings: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of headings that differ only as the two ends of an edge do, such as "Gene A" and "Gene B"."""
    words = [re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", each).casefold()) for each in headings]
    return [
        (one, other)
        for one, other in combinations(range(len(headings)), 2)
        if len(words[one]) == len(words[other]) and not says(headings[one], AUTOMATIC)
        if len(differences := [(a, b) for a, b in zip(words[one], words[other], strict=True) if a != b]) == 1
        if differences[0] in _PAIRED_WORDS or differences[0][::-1] in _PAIRED_WORDS
    ]


def title(headings: Sequence[str], place: int) -> str:
    """A column as a message names it."""
    return repr(headings[place]) if headings[place] else f"column {place + 1}"


def titles(headings: Sequence[str], places: Sequence[int]) -> str:
    return ", ".join(title(headings, place) for place in places[:12]) + " and more" * (len(places) > 12)


def as_flag(headings: Sequence[str], place: int) -> str:
    """A column as a command line names it."""
    return shlex.quote(headings[place] or str(place + 1))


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


def only_match(headings: Sequence[str], free: Sequence[int], pattern: re.Pattern[str], role: str) -> int | None:
    """The one free column whose heading says that it has a role. Two of them are an error."""
    places = [place for place in free if says(headings[place], pattern)]
    if len(places) > 1:
        raise InputError(
            f"both {headings[places[0]]!r} and {headings[places[1]]!r} could be the {role}; name one with --{role}"
        )
    return places[0] if places else None


def weight_by_heading(headings: Sequence[str], free: Sequence[int]) -> int | None:
    place = only_match(headings, free, WEIGHT, "weight")
    return only_match(headings, free, LIKE_WEIGHT, "weight") if place is None else place
