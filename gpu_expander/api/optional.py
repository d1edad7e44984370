"""Loads the estimator, whose base classes come from an optional library."""

from functools import cache


@cache
def estimator_class() -> type:
    """Without scikit-learn, a class that says so when it is used. ``from gpu_expander import *`` then still works."""
    try:
        from .estimator import ExpanderClustering
    except ImportError as error:
        advice = f'ExpanderClustering needs scikit-learn 1.6 or later: pip install ".[sklearn]" ({error})'

        def refuse(*arguments: object, **keywords: object) -> None:
            raise ImportError(advice)

        return type("ExpanderClustering", (), {"__init__": refuse, "__doc__": advice})
    return ExpanderClustering
