"""Runs the sections asked for, and writes results.json, results.md and results.png."""

import argparse
import importlib.util
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import gpu_expander as gx
from gpu_expander.backends import NAMES, get_backend
from gpu_expander.cli.doctor import describe_backend, describe_machine

from . import graphs, report, targets
from .jobs import Row, Stored
from .knobs import tuned
from .sections import SECTIONS, USUAL, Bench


def main() -> int:
    """Exits with 1 if a result fails to verify. A missed target is reported, and fails nothing."""
    options = _parser().parse_args()
    machine, backends = [*describe_machine().splitlines(), report.processor()], []
    for name in NAMES:
        try:
            if name not in options.backends:
                raise gx.BackendError("not asked for")
            machine.append(f"{name}: {describe_backend(get_backend(name))}")
            backends.append(name)
        except gx.BackendError as error:
            machine.append(f"{name}: not run: {error}")
    if not backends:
        sys.exit("\n".join(machine[-len(NAMES) :]))
    options.output.mkdir(parents=True, exist_ok=True)
    tables: dict[str, list[Row]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        stored = [Stored.of(name, instance, Path(scratch)) for name, instance in _instances(options)]
        bench = Bench(
            stored,
            backends,
            options.repeats,
            options.edges,
            Path(scratch),
            _best_cuts(options.graphs),
            options.constants,
            options.labelled,
        )
        for name in options.sections:
            for row in SECTIONS[name](bench):
                tables.setdefault(name, []).append(row)
                print(f"{name}:", *(report.cell(value) for value in row.values()), sep="  ", file=sys.stderr)
                text = _write(options.output, machine, tables)
    if not tables:
        sys.exit("there was nothing to measure")
    print(f"{text}\nAll of this is in {options.output / 'results.md'}.")
    if "speed" in tables and importlib.util.find_spec("matplotlib"):
        report.plot(tables["speed"], options.output / "results.png")
    return 0 if all(row.get("verified", True) for rows in tables.values() for row in rows) else 1


def _write(folder: Path, machine: list[str], tables: dict[str, list[Row]]) -> str:
    """After every row, so that a run that is stopped leaves what it has."""
    tables = tables | {"targets": list(targets.judge(tables))}
    text = "\n".join(["\n".join(machine), "", *(report.table(name, rows) for name, rows in tables.items() if rows)])
    (folder / "results.json").write_text(json.dumps({"machine": machine, **tables}, indent=1))
    (folder / "results.md").write_text(text)
    return text


def _instances(options: argparse.Namespace) -> Iterator[tuple[str, graphs.Instance]]:
    for name, family in graphs.FAMILIES.items():
        if not options.only or name in options.only:
            yield name, family(options.edges)
    for path in graphs.files_in(options.graphs):
        name = path.name.partition(".")[0]
        if not options.only or name in options.only:
            try:
                yield name, graphs.Instance(gx.read_graph(path).to_scipy())
            except gx.InputError as error:
                print(f"skipped {error}", file=sys.stderr)


def _best_cuts(folder: Path | None) -> dict[tuple[str, int], float]:
    """Other tools' best normalized cuts, by graph and k."""
    return {(row["graph"], int(row["k"])): float(row["best"]) for row in graphs.table_rows(folder) if "best" in row}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m bench", description="Time every backend against METIS and Leiden.")
    usual = [section.__name__ for section in USUAL]
    parser.add_argument("--graphs", type=Path, metavar="FOLDER", help="graph files to add to the generated ones")
    parser.add_argument("--labelled", type=Path, metavar="FOLDER", help="NAME.npz with its classes in NAME.txt")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="only these families and files")
    parser.add_argument(
        "--sections", nargs="+", choices=SECTIONS, default=usual, help="default: all but large and knobs"
    )
    parser.add_argument("--constants", nargs="+", choices=tuned(), default=[], metavar="NAME", help="for knobs")
    parser.add_argument("--backends", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--edges", type=int, default=500_000, help="of each generated graph (default: %(default)s)")
    parser.add_argument("--repeats", type=int, default=3, help="the most runs behind a median (default: %(default)s)")
    parser.add_argument("--output", type=Path, default=Path("bench/results"), metavar="FOLDER")
    return parser


if __name__ == "__main__":
    sys.exit(main())
