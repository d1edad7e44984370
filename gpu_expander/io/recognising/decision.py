"""Decides a file's format: by the user's word, a signature, an extension, or last by a guess."""

from contextlib import suppress
from typing import NamedTuple

from ...errors import InputError
from ..text.sample import EDGE_WIDTH, Fit, Sample
from .formats import BY_NAME, EDGE_LIST, TABLE, Format
from .refused import BINARY, TEXT, refuse

CHOICES = ("source", "target", "weight", "header", "member")
"""Options that pick something in a file. A format that has no such thing refuses them."""


class Decision(NamedTuple):
    format: Format
    rivals: list[Format]
    """Other formats that the bytes allow."""
    is_certain: bool


def decide(sample: Sample) -> Decision:
    if sample.options.format:
        return Decision(BY_NAME[sample.options.format], [], True)
    refuse(sample, BINARY)
    for format in TABLE:
        if format.signature and format.signature(sample):
            return Decision(format, [], True)
    refuse(sample, TEXT)
    for format in TABLE:
        # A user who names columns or a header says that a plain table is an edge list.
        if sample.suffix in format.extensions.split() and not (format.fit and unmet_choices(sample, format)):
            return Decision(format, [], False)
    return _guess(sample)


def _guess(sample: Sample) -> Decision:
    """A plain table is an edge list, unless another shape is likelier."""
    fits: dict[Format, Fit] = {}
    for format in TABLE:
        if format.fit and not unmet_choices(sample, format):
            fits[format] = format.fit(sample)
            if fits[format] is Fit.SURE:
                return Decision(format, [], False)
    best = next((format for format, fit in fits.items() if fit is Fit.LIKELY), EDGE_LIST)
    rivals = [format for format, fit in fits.items() if fit is Fit.POSSIBLE]
    widths = {len(row.cells) for row in sample.rows}
    if best is not EDGE_LIST and (widths == {2, 3} or (len(widths) == 1 and sample.width <= EDGE_WIDTH)):
        rivals.append(EDGE_LIST)
    return Decision(best, rivals, False)


def unmet_choices(sample: Sample, format: Format) -> list[str]:
    return [each for each in CHOICES if getattr(sample.options, each) is not None and each not in format.uses.split()]


def way_out(sample: Sample, decision: Decision) -> str:
    """What to add to the error of a file that failed a format which it did not declare."""
    others = decision.rivals
    with suppress(InputError):
        fitting = [each for each in TABLE if each.fit and each is not decision.format and each.fit(sample)]
        is_table = 1 < sample.width <= EDGE_WIDTH and decision.format is not EDGE_LIST
        others = fitting or others or [EDGE_LIST] * is_table
    if decision.format is EDGE_LIST and not others:
        return ""
    other = f"if it is {others[0].title}, pass --format {others[0].name}" if others else "--format names another"
    return f" The file was taken for {decision.format.title}; {other}."
