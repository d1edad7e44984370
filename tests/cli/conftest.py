"""Runs the command in a folder that holds two small graphs."""

from pathlib import Path

import pytest

from gpu_expander.cli.main import main

METIS = "6 7 10\n1 2 3\n1 1 3\n1 1 2 4\n0 3 5 6\n0 4 6\n0 4 5\n"
NAMED = 'source,target\n=1+1,-5\n-5,"a,b"\n"a,b",=1+1\n#x,007\n007,Zoë\nZoë,#x\nZoë,-5\n'


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("g.graph").write_text(METIS)
    Path("g.csv").write_text(NAMED, encoding="utf-8")

    def call(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return call
