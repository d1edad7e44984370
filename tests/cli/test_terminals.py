"""Files of terminals."""

import json
from pathlib import Path

import pytest

import gpu_expander as gx


@pytest.mark.parametrize(
    ("text", "demands"),
    [
        ("1\n6\n", [1, 0, 0, 0, 0, 1]),
        ("# ends\r\n6\r\n\r\n1\r\n", [1, 0, 0, 0, 0, 1]),
        ("1 2.5\n6\n", [2.5, 0, 0, 0, 0, 1]),
        ("vertex,demand\n2,3\n5,0.5\n", [0, 3, 0, 0, 0.5, 0]),
        ("vertex\n3\n4\n", [0, 0, 1, 1, 0, 0]),
    ],
)
def test_a_name_on_each_line_perhaps_with_a_demand(run, text, demands):
    Path("t.txt").write_text(text)
    assert "2 terminals" in run("decompose g.graph --terminals t.txt --phi 0.3 -o r.npz").out
    assert gx.load("r.npz")._source.demands.tolist() == demands


def test_names_may_hold_any_characters(run):
    Path("t.txt").write_text("a,b\n#x\nZoë\n", encoding="utf-8")
    assert "3 terminals" in run("decompose g.csv --terminals t.txt").out


def test_every_command_with_demands_takes_them(run):
    Path("t.txt").write_text("1\n6\n")
    assert json.loads(run("decompose g.graph --terminals t.txt --phi 1.5 -o l.txt --json").out)["clusters"] == 2
    for line in ("verify g.graph l.txt --phi 9", "table g.graph l.txt", "sweep g.graph", "cluster g.graph -k 2"):
        assert "2 terminals" in "".join(run(f"{line} --terminals t.txt"))


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("terminals", "1\n\n9\n", "line 3"),
        ("terminals", "1\n6 -2\n", "line 2"),
        ("terminals", "1\n6\n1\n", "line 3"),
        ("terminals", "site,demand\n1,2\n6,1\nTotal,\n", "line 4: the graph has no vertex 'Total'"),
        ("demands", "1 1\n6 1\n", "--terminals"),
    ],
)
def test_refusals_name_the_place_or_the_way(run, flag, text, message):
    Path("t.txt").write_text(text)
    assert message in run(f"decompose g.graph --{flag} t.txt", 2).err


@pytest.fixture
def sites(run):
    """The demands that a list of sites gives, or else the refusal."""

    def call(text, flags="", names="Oslo Bern Rome Riga Kyiv Graz", status=0):
        a, b, c, d, e, f = names.split()
        Path("roads.csv").write_text(f"from,to\n{a},{b}\n{b},{c}\n{a},{c}\n{c},{d}\n{d},{e}\n{e},{f}\n{d},{f}\n")
        Path("sites.csv").write_text(text)
        said = run(f"decompose roads.csv --terminals sites.csv -o r.npz {flags}", status)
        return said.err if status else gx.load("r.npz")._source.demands[[0, 5]].tolist()

    return call


@pytest.mark.parametrize(
    "text",
    [
        "site\nOslo\nGraz\n",
        "Standort\nOslo\nGraz\n",
        "Our depots in 2026\n\nwhere\nOslo\nGraz\n",
        "Sites\n\nwhere\nOslo\nGraz\n",
        "site,type\nOslo,port\nGraz,depot\n",
        "kind;where\nport;Oslo\ndepot;Graz\n",
        "name,code\nNorth,Oslo\nSouth,Graz\n",
        "Oslo,port\nGraz,depot\n",
        "Oslo,\nGraz,\n",
        ",0\n0,Oslo\n1,Graz\n",
        '"","x"\n"1","Oslo"\n"2","Graz"\n',
    ],
)
def test_any_heading_title_and_columns_of_words(sites, text):
    assert sites(text) == [1, 1]


@pytest.mark.parametrize(
    "text",
    [
        "Site list,\n,\nname,demand\nOslo,1.5\nGraz,2\n",
        "Exported,today\nname,demand\nOslo,1.5\nGraz,2\n",
        "Site list\n\nOslo,1.5\nGraz,2\n",
        "# our sites\nOslo 1.5\nGraz 2\n",
        "where,lat,Demand (MW),lon\nOslo,59.9,1.5,10.8\nGraz,47.1,2,15.4\n",
        "lat demand name\n59.9,1.5,Oslo\n47.1,2,Graz\n",
        "name,demand\nOslo\t1.5\nGraz\t2\n",
        "demand;name\n1,5;Oslo\n2;Graz\n",
        ",0\nOslo,1.5\nGraz,2\n",
    ],
)
def test_numbers_are_demands_without_a_header_or_under_one_that_says_so(sites, text):
    assert sites(text) == [1.5, 2]
    assert sites(text, "--demands unit") == [1, 1]


@pytest.mark.parametrize(
    "text",
    [
        "name,lat\nOslo,59.9\nGraz,47.1\n",
        "where,height\nOslo,59.9\nGraz,47.1\n",
        "name lat\nOslo,59.9\nGraz,47.1\n",
        "name,lat\nOslo 59.9\nGraz 47.1\n",
        "Site name Latitude\nOslo,59.9\nGraz,47.1\n",
        "# name,lat\nOslo,59.9\nGraz,47.1\n",
        "# name lat\nOslo 59.9\nGraz 47.1\n",
        '"lat"\n"Oslo" 59.9\n"Graz" 47.1\n',
        "name,lat,lon\nOslo,59.9,10.8\nGraz,47.1,15.4\n",
        "Oslo,59.9,10.8\nGraz,47.1,15.4\n",
        '[{"name": "Oslo", "lat": 59.9}, {"name": "Graz", "lat": 47.1}]',
        '{"lat": {"Oslo": 59.9, "Graz": 47.1}}',
    ],
)
def test_other_numbers_are_refused_with_both_ways(sites, text):
    refusal = sites(text, status=2)
    assert "--demand-column" in refusal and "--demands unit" in refusal
    assert sites(text, "--demands unit") == [1, 1]
    assert sites(text, "--demand-column 2") == [59.9, 47.1]


@pytest.mark.parametrize(
    "text",
    [
        "site,demand\nOslo,2\nGraz,\n",
        "site,demand\nOslo,2\nGraz\n",
        "site\tdemand\nOslo\t2\nGraz\t\n",
        "demand;site;kind\n2;Oslo;port\n;Graz;depot\n",
        "Oslo,2,port\nGraz,,depot\n",
        '{"Oslo": 2, "Graz": null}',
        '[{"site": "Oslo", "demand": 2}, {"site": "Graz"}]',
    ],
)
def test_an_empty_demand_could_be_0_or_1_and_is_refused(sites, text):
    refusal = sites(text, status=2)
    assert "demand of 'Graz' is missing" in refusal and "--demands unit" in refusal
    assert sites(text, "--demands unit") == [1, 1]


def test_a_name_alone_keeps_its_1_when_a_spreadsheet_pads_the_list(sites):
    assert sites("Oslo,2\nGraz,\n") == [2, 1]


@pytest.mark.parametrize("heading", ["node,latitude", "lat"])
def test_a_coordinate_is_no_demand_for_all_vertices_either(run, heading):
    Path("d.csv").write_text(heading + "".join(f"\n{f'{v},' * (',' in heading)}4{v}.5" for v in range(1, 7)))
    assert "--demand-column" in run("decompose g.graph --demands d.csv", 2).err
    run(f"decompose g.graph --demands d.csv --demand-column {heading.split(',')[-1]}")


@pytest.mark.parametrize(
    ("text", "names", "wrong"),
    [
        ("Olso\nBern\nGraz\n", None, "Olso"),
        ("oslo\nBern\nGraz\n", None, "oslo"),
        ("site\nAtlantis\nBern\nGraz\n", None, "Atlantis"),
        ("where,kind\nAtlantis,port\nBern,port\nGraz,depot\n", None, "Atlantis"),
        ("site,kind\nAtlantis,depot\nBern,port\nGraz,city\n", None, "Atlantis"),
        ("Atlantis,port\nBern,port\nGraz,depot\n", None, "Atlantis"),
        ("Atlantis,3\nBern,1\nGraz,2\n", None, "Atlantis"),
        ("99\n2\n6\n", "1 2 3 4 5 6", "99"),
        ("bus77\nbus2\nbus6\n", "bus1 bus2 bus3 bus4 bus5 bus6", "bus77"),
        ("node,lanes,demand\n1,2,1\n99,4,1\n", "1 2 3 4 5 6", "99"),
    ],
)
def test_a_first_site_that_is_no_vertex_is_no_heading(sites, text, names, wrong):
    assert f"no vertex '{wrong}'" in sites(text, status=2, **({"names": names} if names else {}))


def test_among_small_integers_the_column_of_sites_needs_evidence(sites):
    names = "1 2 3 4 5 6"
    assert sites(",bus,demand\n0,1,3\n1,6,4\n", names=names) == [3, 4]
    assert sites("id,bus\n1,6\n2,1\n", "--demands unit", names) == [1, 1]
    assert "--demand-vertex-column" in sites("zone,where\n3,6\n4,1\n", "--demands unit", names, 2)


@pytest.mark.parametrize("text", ["1\n", "1 10\n", "1 0\n6 0\n", "1 2\n6 0\n"])
@pytest.mark.parametrize("command", ["decompose g.graph", "sweep g.graph", "verify g.graph l.txt --phi 1"])
def test_fewer_than_two_terminals_are_refused(run, text, command):
    Path("t.txt").write_text(text)
    Path("l.txt").write_text("0\n" * 6)
    assert "at least two terminals" in run(f"{command} --terminals t.txt", 2).err


def test_a_note_offers_only_flags_that_the_command_has(run):
    assert "--demands metis" in run("decompose g.graph").err
    assert "--demands" not in run("communities g.graph").err
