"""The mark of a tuning constant."""

from typing import Annotated, TypeAlias, TypeVar

_T = TypeVar("_T")

Tuned: TypeAlias = Annotated[_T, "tuned"]
"""A constant that trades time against the quality of an answer, and never affects what is proven.

It stands beside the code that uses it. The benchmark finds it by this annotation, and shows what it is worth.
"""
