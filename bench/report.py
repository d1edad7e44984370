"""The tables as Markdown, and the plot."""

import importlib
from pathlib import Path
from typing import Any

from .jobs import Row

STAGES_SHOWN = 3


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if "model name" in line), "processor not known")


def cell(value: Any) -> str:
    if value is None:
        return "not run"
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, dict):
        longest = sorted(value, key=lambda stage: -value[stage])[:STAGES_SHOWN]
        return ", ".join(f"{stage} {value[stage] / sum(value.values()):.0%}" for stage in longest)
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def table(title: str, rows: list[Row]) -> str:
    columns = sorted(dict.fromkeys(column for row in rows for column in row), key=lambda column: column == "stages")
    lines = [columns, *([cell(row.get(column, "")) for column in columns] for row in rows)]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    body = ("| " + " | ".join(map(str.ljust, line, widths)) + " |\n" for line in lines)
    return f"## {title}\n\n{''.join(body)}"


def plot(rows: list[Row], path: Path) -> None:
    """Seconds for each graph and backend, beside METIS."""
    names = list(dict.fromkeys(row["graph"] for row in rows))
    figure = importlib.import_module("matplotlib.figure").Figure((8, 1.8 + 0.3 * len(names)), layout="constrained")
    axes = figure.subplots()
    series = {"METIS, 64 parts": {row["graph"]: row["METIS s"] for row in rows if row["METIS s"]}}
    for row in rows:
        series.setdefault(f"{row['backend']}, phi = {row['phi']:g}", {})[row["graph"]] = row["seconds"]
    for (label, seconds), marker in zip(series.items(), "xo^sDv", strict=False):
        axes.plot(list(seconds.values()), [names.index(name) for name in seconds], marker, label=label)
    axes.set(xscale="log", xlabel="seconds", ylim=(len(names) - 0.5, -0.5))
    axes.set_yticks(range(len(names)), names)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=120)
