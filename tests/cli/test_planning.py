"""A planner's job: scoring, keeping and striking off sites, and learning of the worst trip."""

import io
import json
import os
import re
import shlex
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bdcalib as bd

MANUAL = Path(__file__).parents[2] / "chapters" / "reference" / "costs.md"
NAMES = ["North", "Harbour", "Mill", "Quarry", "Park", "+Annex", "'=Lane"]
COMMAND = "solve homes.csv --weight people --costs roads.csv"
LISTED = f"{COMMAND} --candidates stores.csv"


class Town:
    def __init__(self, rng):
        ids = pd.Index([f"{number:03}" for number in range(12)], name="id")
        self.homes = pd.DataFrame(rng.random((12, 2)) / 9 + 8, ids, ["lon", "lat"])
        self.homes["people"] = rng.integers(1, 99, 12)
        self.stores = pd.DataFrame(rng.random((7, 2)) / 9 + 8, columns=["lon", "lat"])
        self.stores["name"] = NAMES
        self.metres = pd.DataFrame(rng.permutation(84).reshape(12, 7) * 90 + 500, ids, NAMES)
        self.metres["Quarry"] //= 9  # so that it would be chosen
        self.metres.iloc[:, 0] = [400, *range(9000, 9011)]  # and North, which serves one home, not
        self.write()

    def write(self):
        self.homes.to_csv("homes.csv")
        self.stores.to_csv("stores.csv", index=False)
        pairs = self.metres.rename_axis(index="home", columns="store").stack().dropna()
        pairs.rename("metres").to_csv("roads.csv")

    def cost(self, names):
        return self.homes["people"] @ self.metres[list(names)].min(axis=1)

    def plan(self):
        """The best four, with North and without Quarry."""
        others = combinations(sorted(set(NAMES) - {"North", "Quarry"}), 3)
        return min((["North", *three] for three in others), key=self.cost)


@pytest.fixture
def town(cli, rng):
    return Town(rng)


@pytest.fixture
def solved(cli):
    def run(command, status=0):
        outcome = cli(*shlex.split(command), "--json")
        assert outcome[0] == status, outcome[2]
        return json.loads(outcome[1])

    return run


def names_of(result):
    return [cluster["name"] for cluster in result["clusters"]]


def blocks(section, language):
    text = MANUAL.read_text(encoding="utf-8").split(f"\n## {section}")[1].split("\n## ")[0]
    return re.findall(rf"(?s)```{language}\n(.*?)```", text.replace("\\\n", ""))


def test_the_manual_s_commands_and_its_python_do_the_job(town, cli, capsys):
    today, plan = (cli(*shlex.split(block)[1:]) for block in blocks("From today", "sh"))
    assert (today[0], today[2], plan[0], plan[2]) == (0, "", 0, "")
    exec(*blocks("From today", "python"), {})
    printed = capsys.readouterr().out
    for out, names in ((today[1], NAMES[:3]), (plan[1], town.plan())):
        trips = town.metres[names].min(axis=1)
        home = trips.idxmax()
        store = town.metres.loc[home, names].idxmin()
        for text in (out, printed):
            assert f"cost {town.cost(names):,}, converged" in text
            assert f"worst trip {trips.max():,}, from {home} to {store}" in text
            assert "'metres'" in text
    assert ("were scored" in today[1], "better" in today[1]) == (True, False)
    assert re.findall(r"(\S+) +kept", plan[1]) == ["North"]


@pytest.mark.parametrize("unplaced", [[], ["homes"], ["stores"], ["homes", "stores"]])
def test_the_plan_needs_no_positions(unplaced, town, solved):
    for name in unplaced:
        setattr(town, name, getattr(town, name).drop(columns=["lon", "lat"]))
    town.write()
    files = "--centers c.csv --assignments a.csv"
    result = solved(f"{LISTED} --keep North --exclude Quarry -k 4 {files}")
    assert (sorted(names_of(result)), result["kept"]) == (sorted(town.plan()), [0])
    trips = town.metres[town.plan()].min(axis=1)
    worst = result["worst_trip"]
    assert (worst["item"], worst["distance"]) == (trips.idxmax(), trips.max())
    assert town.metres.loc[worst["item"], worst["center_name"]] == trips.max()
    assert any("'metres'" in note for note in result["reading"])
    first = None if "stores" in unplaced else town.stores.loc[0, ["lon", "lat"]].tolist()
    assert (result["centers"] and result["centers"][0]) == pytest.approx(first)
    assert ("lon" in pd.read_csv("c.csv")) == ("stores" not in unplaced)
    written = pd.read_csv("a.csv")
    assert ("lon" in written, list(written["distance"])) == ("homes" not in unplaced, list(trips))


def test_names_that_a_spreadsheet_would_run_come_back_whole(town, solved):
    solved(f'{LISTED} --keep +Annex "\'=Lane" --centers c.csv')
    assert list(pd.read_csv("c.csv")["name"]) == ["'+Annex", "''=Lane"]
    assert names_of(solved(f"{COMMAND} --regions c.csv")) == NAMES[-2:]


@pytest.mark.parametrize(
    ("listing", "more"),
    [
        ("name\nNorth\nMill\n", ""),
        ("North\nMill\n", "--candidates stores.csv --centers c.geojson"),
        ("shop;town\nNorth;A\nMill;A\nPark;A\n", "--exclude Park"),
        ("name,x,y\nNorth,1,2\nMill,3,4\n", ""),
        ("name,lon,lat\nNorth,1,2\nMill,,\n", "--regions-columns lon lat"),
    ],
)
def test_a_file_of_open_sites_is_scored(listing, more, town, solved):
    Path("open.csv").write_text(listing)
    result = solved(f"{COMMAND} --regions open.csv {more}")
    assert (names_of(result), result["cost"]) == (["North", "Mill"], town.cost(["North", "Mill"]))


@pytest.mark.parametrize("header", ["", "id,2020\n", "Census\n\nhome,people\n"])
def test_no_home_is_taken_for_a_header_nor_a_header_for_a_home(header, town, solved):
    Path("homes.csv").write_text(header + town.homes["people"].to_csv(header=False))
    result = solved(f"{LISTED} --keep Mill".replace("--weight people", "--id 1"))
    assert result["cost"] == town.metres["Mill"].sum()


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--keep north", "'north' is not 'North'"),
        ("--exclude Moon", "no site is called 'Moon'"),
        ("--keep Mill --exclude Mill", "both kept and struck off"),
        ("--keep Mill Park North", "3 fixed sites"),
        ("--map m.png", "a map needs positions, but homes.csv"),
        ("--assignments a.gpkg", "needs positions, but homes.csv"),
        ("--centers c.geojson", "needs positions, but stores.csv"),
        ("--crs EPSG:3857", "needs positions, but stores.csv"),
        ("--regions area.csv", "which sites lie in a region, but stores.csv"),
        ("--columns a b", "no column 'a'"),
    ],
)
def test_refusals_come_before_the_solve(more, message, town, cli):
    town.homes, town.stores = town.homes[["people"]], town.stores[["name"]]
    town.write()
    Path("area.csv").write_text('wkt\n"POLYGON ((7 7, 9 7, 9 9, 7 7))"\n')
    status, out, err = cli(*shlex.split(f"{LISTED} -k 2 {more}"))
    assert (status, out, message in err) == (2, "", True), err


def test_a_home_that_reaches_no_open_site_is_left_out_on_request(town, cli, solved):
    town.metres = town.metres.astype(float)
    town.metres.loc["004", ["North", "Mill"]] = -999, np.nan
    town.write()
    command = f"{LISTED} --keep North Mill --no-way -999"
    assert re.search("'004'.*--skip-missing", cli(*command.split())[2])
    result = solved(f"{command} --skip-missing --assignments a.csv")
    assert list(pd.read_csv("a.csv")["center"].isna()) == [row == 4 for row in range(12)]
    assert "no way to any fixed site: 004." in cli(*command.split(), "--skip-missing")[1]
    town.homes, town.metres = town.homes.drop("004"), town.metres.drop("004")
    assert (result["left_out"], result["cost"]) == (["004"], town.cost(["North", "Mill"]))


def test_those_out_of_reach_are_named(town, solved):
    trips = town.metres["Mill"]
    result = solved(f"{LISTED} --keep Mill --max-distance {trips.nlargest(3).min()}", status=1)
    assert result["out_of_reach"] == sorted(trips.nlargest(2).index)


@pytest.mark.parametrize("fixing", ["--keep A", "--regions open.csv"])
def test_a_kept_candidate_keeps_its_limit(fixing, solved):
    Path("d.csv").write_text("id,x,y\na,0,0\nb,1,0\nc,2,0\n")
    Path("s.csv").write_text("name,x,y,room\nB,9,0,3\nA,0,0,1\n")
    Path("open.csv").write_text("name,x,y\nA,0,0\n")
    result = solved(f"solve d.csv --candidates s.csv --max-load room -k 2 {fixing}")
    assert [cluster["load"] for cluster in result["clusters"]] == [1, 2]
    assert result["worst_trip"] == {"item": "b", "center": 1, "center_name": "B", "distance": 8}


@pytest.mark.parametrize("k", ["fewest", "1", "1..2"])
def test_fixed_sites_that_suffice_are_certified(k, solved):
    Path("d.csv").write_text("x,y\n0,0\n1000,0\n")
    Path("s.csv").write_text("name,x,y\nA,0,0\nF,500,0\n")
    result = solved(f"solve d.csv --candidates s.csv --keep F -k {k} --max-distance 600 --certify")
    assert result.get("rows", [result])[0]["lower_bound"] == pytest.approx(500_000)


@pytest.mark.parametrize(
    ("homes", "sites", "is_own"),
    [
        ("id\na\nb\nc\n", None, True),
        ("id,lon,lat\na,1,1\nb,2,1\nc,3,1\n", "name,lon,lat\nc,3,1\nb,2,1\na,1,1\n", True),
        ("id,x,y\na,0,0\nb,0,0\nc,0,0\n", "name,x,y\na,0,0\nb,0,0\nc,0,0\n", False),
        ("name\na\nb\nc\n", "name\na\nb\nc\n", False),
    ],
)
def test_an_absent_pair_is_free_only_where_item_and_site_are_one(homes, sites, is_own, cli):
    Path("d.csv").write_text(homes)
    Path("s.csv").write_text(sites or "")
    Path("c.csv").write_text("item,site,km\na,b,5\nb,a,5\na,c,7\nc,a,7\nb,c,1\nc,b,1\n")
    listing = "s.csv" if sites else "d.csv"
    out = cli("solve", "d.csv", "--candidates", listing, "--costs", "c.csv", "-k", 1)[1]
    assert ("cost 6, converged" if is_own else "infeasible") in out


def test_place_and_compare_take_plain_frames(town):
    homes, stores = town.homes[["people"]], pd.DataFrame(index=NAMES).drop("Quarry")
    costs = town.metres.copy()
    costs.loc["lost"], homes.loc["lost"] = -1, 5
    shared = {"candidates": stores, "costs": costs, "no_way": [-1], "skip_missing": True}
    with pytest.warns(UserWarning, match="left out.*'lost'"):
        plan = bd.place(homes, 4, stores[:1], weight=homes["people"].to_numpy(), **shared)
    with pytest.warns(UserWarning, match="left out.*'lost'"):
        table = bd.compare(homes, [1, 4], stores[:1], weight="people", **shared)
    assert list(table["cost"]) == [town.cost(["North"]), town.cost(town.plan())]
    assert sorted(plan.centers["name"]) == sorted(town.plan())
    assert table.loc[4, "worst_item"] == plan.items["distance"].idxmax()
    assert (type(plan.centers), type(plan.items)) == (pd.DataFrame, pd.DataFrame)
    assert (table.loc[4, "centers"], bool(table.attrs["reading"])) == (None, True)
    with pytest.raises(ValueError, match="a map needs positions"):
        bd.plot(plan)
    with pytest.raises(ValueError, match="no_way has no effect"):
        bd.place(homes, 1, no_way=[-1])


def test_rows_of_the_demand_are_their_own_sites():
    homes = pd.DataFrame({"people": [1, 2, 3]}, list("abc"))
    costs = pd.DataFrame({"item": list("bcac"), "site": list("aabb"), "cost": [5, 7, 5, 1]})
    assert bd.place(homes, 1, candidates=homes[:2], costs=costs, weight="people").solution.cost == 8


def test_the_manual_s_request_to_osrm_gives_no_time_to_a_home_off_the_map(cli, monkeypatch):
    Path("homes.csv").write_text("code,lon,lat\n007,8,47\nfar,11,47\n")
    Path("clinics.csv").write_text("name,lon,lat\nA,8.1,47\n")
    reply = {
        "durations": [[600], [31]],
        "sources": [{"distance": 12}, {"distance": 210_000}],
        "destinations": [{"distance": 3}],
    }
    monkeypatch.setattr("urllib.request.urlopen", lambda _: io.StringIO(json.dumps(reply)))
    exec(*blocks("Getting a table", "python"), {})
    assert Path("seconds.csv").read_text().split() == ["code,A", "007,600.0", "far,"]


@pytest.mark.skipif(
    "BDCALIB_LOCATION" not in os.environ, reason="BDCALIB_LOCATION names no folder of problems"
)
def test_a_plan_for_san_francisco_is_the_best_by_enumeration(solved):
    roads = Path(os.environ["BDCALIB_LOCATION"], "roads")
    tracts, stores, network = (
        next(roads.glob(f"SF_{kind}*.csv")) for kind in ("demand", "store", "network")
    )
    pairs = pd.read_csv(network, dtype={"DestinationName": str})
    metres = pairs.pivot(index="DestinationName", columns="name", values="distance")
    people = pd.read_csv(tracts, dtype={"NAME": str}).set_index("NAME")["POP2000"]
    others = combinations(metres.columns.drop(["Store_1", "Store_12"]), 3)
    trips = min((metres[["Store_1", *three]].min(axis=1) for three in others), key=people.dot)
    result = solved(
        f"solve '{tracts}' --weight POP2000 --candidates '{stores}' --costs '{network}' "
        "--costs-columns DestinationName name distance --keep Store_1 --exclude Store_12 -k 4"
    )
    assert result["cost"] == pytest.approx(people @ trips)
    assert result["worst_trip"]["item"] == trips.idxmax()
