"""The register of twins, and the way from a kernel's arguments to its twin's."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..base import Call
from .common import Clusters

TWINS: dict[str, Callable[..., None]] = {}
_Twin = TypeVar("_Twin", bound=Callable[..., None])


def twin(function: _Twin) -> _Twin:
    TWINS[function.__name__] = function
    return function


def call_twin(call: Call) -> None:
    function, shape = TWINS[call.signature.name], call.signature.shape
    if shape in ("clusters", "fronts"):
        launch, _, batch, *pattern = (bound.fields for bound in call.structs)
        if launch["wanted"].any():
            function(Clusters(batch, np.flatnonzero(launch["wanted"])), *pattern, **call.own)
    elif shape == "arcs":
        function(**call.structs[0].fields, **call.own)
    else:
        function(call.size, **call.own)
