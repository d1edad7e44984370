"""Cuts along level sets: the best sweep cut of the worst mode, and all the whiskers that some heights show."""

from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Term
from ..engine.tuned import Tuned

SPARE: Tuned[float] = 1.12
"""No proof is tried across a cut that is sparser than this times phi, since none uses a cut to the full. Raising it
gives up sooner, and cuts more.
"""
LOPSIDED: Tuned[float] = 0.1
"""The most of a cluster's demand that a whisker has. A sweep cut with less is taken for one whisker of many. Raising it
peels larger sets off a giant, which saves rounds and cuts more.
"""


class Whiskers(NamedTuple):
    """Per cluster."""

    found: Array
    sparsest: Array
    """The least sparsity of a set that was seen, taken or not."""


def cut_whiskers(batch: Batch, heights: Array, limits: Term, labels: Array) -> Whiskers:
    """Where the peaks of the heights have sets that are sparser than the limit, all of those replace the labels."""
    xp = batch.be.xp
    whiskers = Whiskers(xp.zeros(batch.count, "bool"), xp.full(batch.count, xp.inf))
    batch.run("find_whiskers", heights=heights, limits=limits, most=LOPSIDED, labels=labels, **whiskers._asdict())
    return whiskers
