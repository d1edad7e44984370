"""What :func:`decompose` and :func:`communities` return."""

import math
import os
from collections.abc import Hashable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..backends.base import Array, on_device, to_host
from ..backends.portable import Portable
from ..certificates.kinds import Kind
from ..engine.run import Stage
from ..graphs.graph import Graph
from ..io.writing import archive
from ..io.writing.checks import check_result
from ..io.writing.notebook import result_html
from ..io.writing.outputs import LABEL_FORMATS, Output, write_labels

KIND_NAMES = np.array([kind.name.lower().replace("_", "+") for kind in Kind])


def members(names: Sequence[Hashable], labels: Array, count: int) -> list[list[Hashable]]:
    lists: list[list[Hashable]] = [[] for _ in range(count)]
    for name, label in zip(names, labels.tolist(), strict=True):
        lists[label].append(name)
    return lists


@dataclass(frozen=True)
class Source(Portable):
    """What a result keeps of its input."""

    names: Sequence[Hashable] | None
    first_number: int
    edges: int
    total_weight: float
    demands: Array | None
    """None for the weighted degrees."""
    cut: tuple[Array, Array, Array]
    """The lower end, the higher end and the weight of each edge between clusters."""


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Portable):
    """A partition into proven expanders. Its arrays are CuPy's if the graph was on a device, else NumPy's."""

    labels: Array
    """Each vertex's cluster, from 0, numbered by first vertex."""
    bounds: Array
    """Per cluster, a proven lower bound on its sparsity; infinity where it has no cut."""
    phi: float
    """A sparsity that every cluster is proven to reach."""
    epsilon: float
    """The clusters' summed boundary weight over the total demand."""
    failure_probability: float
    """The chance that a randomised certificate is wrong; 0 if none is relied on."""
    backend: str
    seconds: float
    stages: dict[str, Stage]
    _kinds: Array
    _parts: Array | None
    """Each vertex's part in a routing certificate of format versions 1 to 3, as the part's lowest vertex."""
    _source: Source
    _flows: Array | None = None
    """For each edge (u, v), u < v, in sorted order: the signed share of it that a transport certificate's flow uses."""
    _within: tuple[int, int] | None = None
    """How many clusters ``within`` gave, and how many of them stayed whole."""
    notes: tuple[str, ...] = ()
    """What was assumed, dropped or merged when the input was read."""
    _centres: Array | None = None
    """Each vertex's share as a sink, or of the centre of a spectral test; zero for the plain test."""
    _strays: int = 0
    """How many more connected pieces than clusters there are. Only a given number of communities can force any."""
    _hint: str | None = None
    """What a newcomer should know about this result."""
    _conductances: Array | None = None
    """For each edge, as ``_flows`` has them: what the flows to a cluster's sinks follow."""

    @property
    def num_clusters(self) -> int:
        return len(self.bounds)

    @cached_property
    def certificates(self) -> Array:
        """Each cluster's kind of proof, as a NumPy array of strings. docs/proofs.md describes them."""
        return KIND_NAMES[to_host(self._kinds)]

    def clusters(self) -> list[list[Hashable]]:
        """Each cluster's vertices: their names, or their numbers from 0."""
        return members(self._names, self.labels, self.num_clusters)

    def labels_by_name(self) -> dict[Hashable, int]:
        """Each vertex's cluster, by its name or its number from 0. ``pandas.Series`` and NetworkX take it as it is."""
        return dict(zip(self._names, self.labels.tolist(), strict=True))

    def cut_edges(self) -> list[tuple[Hashable, Hashable, float]]:
        """The two ends and the weight of each edge between clusters."""
        names = self._names
        tails, heads, weights = (array.tolist() for array in self._source.cut)
        return [(names[u], names[v], weight) for u, v, weight in zip(tails, heads, weights, strict=True)]

    def contracted(self) -> Graph:
        """The graph with one vertex for each cluster, and the summed weights between them."""
        tails, heads, weights = self._source.cut
        return Graph.from_edges(
            self.labels[tails], self.labels[heads], weights, num_vertices=self.num_clusters, duplicates="sum"
        )

    def summary(self) -> dict[str, Any]:
        """The figures that ``--json`` prints. A figure that is infinite is None."""
        kinds, counts = np.unique(self.certificates, return_counts=True)
        figures = {
            "vertices": len(self.labels),
            "edges": self._source.edges,
            "total_weight": self._source.total_weight,
            "clusters": self.num_clusters,
            "largest_cluster": int(np.bincount(to_host(self.labels)).max(initial=0)),
            "cut_edges": len(self._source.cut[0]),
            "phi": self.phi,
            "epsilon": self.epsilon,
            "certificates": dict(zip(kinds.tolist(), counts.tolist(), strict=True)),
            "failure_probability": self.failure_probability,
            "backend": self.backend,
            "seconds": self.seconds,
            "stages": {name: asdict(stage) for name, stage in self.stages.items()},
        }
        if self._within is not None:
            figures["given_clusters"], figures["kept_whole"] = self._within
        if self._hint is not None:
            figures["hint"] = self._hint
        return {key: None if value == math.inf else value for key, value in figures.items()}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result as an ``.npz`` archive, atomically. :func:`load` reads it back.

        A name that says another format, such as ``labels.csv``, gets the labels in that format, as with ``-o``.
        """
        output = Output.named(os.fsdecode(path))
        if output.is_archive:
            archive.write(path, *self._contents())
        else:
            output.check([*(each for each in LABEL_FORMATS if each != "graphml"), "npz"], may_be_text=True)
            write_labels(output, self._source.names, self._source.first_number, to_host(self.labels))

    def _contents(self) -> archive.Contents:
        source = self._source
        about = {
            "phi": self.phi,
            "epsilon": self.epsilon,
            "failure_probability": self.failure_probability,
            "backend": self.backend,
            "seconds": self.seconds,
            "stages": {name: asdict(stage) for name, stage in self.stages.items()},
            "names": source.names,
            "first_number": source.first_number,
            "edges": source.edges,
            "total_weight": source.total_weight,
            "within": self._within,
            "notes": self.notes,
            "strays": self._strays,
            "hint": self._hint,
        }
        arrays = {
            "labels": self.labels,
            "bounds": self.bounds,
            "kinds": self._kinds,
            "parts": self._parts,
            "flows": self._flows,
            "centres": self._centres,
            "conductances": self._conductances,
            "demands": source.demands,
            **dict(zip(archive.CUT_ARRAYS, source.cut, strict=True)),
        }
        return about, arrays

    @classmethod
    def _of_archive(cls, about: dict[str, Any], arrays: dict[str, Array]) -> "Decomposition":
        check_result(about, arrays)
        for name, least, most in (("flows", -1, 1), ("centres", 0, 1), ("conductances", 0, math.inf)):
            if name in arrays and not ((arrays[name] >= least) & (arrays[name] <= most)).all():
                what = "shares" if most == 1 else "numbers"
                raise ValueError(f"{name} does not fit the rest: it must hold {what} from {least} to {most}")
        tails, heads, weights = (arrays[name] for name in archive.CUT_ARRAYS)
        source = Source(
            about["names"], int(about["first_number"]), int(about["edges"]), float(about["total_weight"]),
            arrays.get("demands"), (tails, heads, weights),
        )  # fmt: skip
        return cls(
            labels=arrays["labels"],
            bounds=arrays["bounds"],
            phi=float(about["phi"]),
            epsilon=float(about["epsilon"]),
            failure_probability=float(about["failure_probability"]),
            backend=about["backend"],
            seconds=float(about["seconds"]),
            stages={name: Stage(**stage) for name, stage in about["stages"].items()},
            _kinds=arrays["kinds"],
            _parts=arrays.get("parts"),
            _source=source,
            _flows=arrays.get("flows"),
            _centres=arrays.get("centres"),
            _within=None if about.get("within") is None else (int(about["within"][0]), int(about["within"][1])),
            notes=tuple(about.get("notes", ())),
            _strays=int(about.get("strays", 0)),
            _hint=about.get("hint"),
            _conductances=arrays.get("conductances"),
        )

    @property
    def _names(self) -> Sequence[Hashable]:
        return self._source.names or range(len(self.labels))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """``np.asarray(result)`` gives the labels, on the host."""
        if copy is False and on_device(self.labels):
            raise ValueError("the labels are on a device, so they cannot come to the host without a copy")
        return np.array(to_host(self.labels), dtype, copy=copy)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        return result_html(self.summary(), self._names, np.asarray(self), to_host(self.bounds), self.certificates)

    def __repr__(self) -> str:
        return f"<Decomposition: {self.num_clusters} clusters, phi={self.phi:.4g}, epsilon={self.epsilon:.4g}>"
