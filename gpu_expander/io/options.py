"""What the user says about how to read a file."""

from dataclasses import dataclass

from ..tables.columns import Wanted

IDS = ("text", "number")
USE_UNWEIGHTED = "; --unweighted (unweighted=True) ignores the weights"


@dataclass(frozen=True)
class Options(Wanted):
    """The keywords of ``read_graph``."""

    format: str | None = None
    header: bool | None = None
    ids: str | None = None
    member: str | None = None
    duplicates: str = "auto"
    symmetrize: bool | str | None = None
    encoding: str | None = None
    decimal: str | None = None
