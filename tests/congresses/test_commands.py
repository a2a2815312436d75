import numpy as np
import pandas as pd
import pytest

import rirt
from rirt._cli import main


@pytest.fixture(scope="module")
def folder(senates, switched, tmp_path_factory):
    folder = tmp_path_factory.mktemp("archives")
    for name, data in {
        "senates": senates,
        "plain": rirt.fit_many(senates, penalty="none"),
        "linked": rirt.link(senates),
        "one": senates["109"],
        "switched": rirt.fit_panel(switched, dims=2),
    }.items():
        rirt.save(data, folder / f"{name}.nc")
    return folder


@pytest.fixture
def run(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def run(line, status=0):
        assert main(line.split()) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def test_show(run, senates):
    assert run("show senates.nc") == senates.rirt.summary() + "\n"
    assert run("show senates.nc --congress 109") == run("show one.nc")
    assert "linked to 106" in run("show senates.nc --reference 106")
    assert run("show linked.nc --name mccain") == run("show senates.nc --name mccain")
    for by, rows in ("legislator", 4), ("person", 3):
        assert len(run(f"show switched.nc --name turncoat --by {by}").splitlines()) == 1 + rows
    flags = sum(node.rirt.sel(state="AZ").protest.sum() for node in senates.leaves)
    assert len(run("show senates.nc --table protests --state AZ").splitlines()) == 1 + flags
    for table in "pivots", "movers", "protest-rates", "links", "dropped", "statistics":
        header, _ = run(f"show senates.nc --table {table} --top 1").splitlines()
        assert "congress" in header


def test_compare(run, senates):
    run("compare senates.nc --between 109 106 -o movers.csv")
    assert np.allclose(pd.read_csv("movers.csv").change, -senates.rirt.movers().change)
    run("compare plain.nc senates.nc -o both.csv")
    run("compare plain.nc senates.nc --congress 109 -o one.csv")
    both = pd.read_csv("both.csv")
    assert set(both.congress) == {106, 109}
    assert np.allclose(both[both.congress == 109].change, pd.read_csv("one.csv").change)


def test_exported_tables_share_one_scale(run, senates):
    run("export senates.nc -o tables")
    people, rollcalls = (pd.read_csv(f"tables/{n}.csv") for n in ("legislators", "rollcalls"))
    assert np.allclose(people.theta, senates.rirt.ranking().theta)
    fit = senates["106"].to_dataset()
    theta = people[people.congress == 106].set_index("legislator").theta[fit.legislator.values]
    items = rollcalls[rollcalls.congress == 106]
    predictor = items.alpha.to_numpy() + np.outer(theta, items.beta)
    assert np.allclose(predictor, fit.alpha.values + fit.theta.values @ fit.beta.values.T)
    assert pd.read_csv("tables/links.csv").bridges.tolist() == [0, rirt.link(senates).bridges[1]]
    assert run("export linked.nc -o few").count("Wrote") == 5
    assert {"theta_1", "theta_2", "rank_2"} <= {*run("export switched.nc").split()[0].split(",")}


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--highlight mccain", "Ideal point"),
        ("--against plain.nc", "Floor median"),
        ("--kind party-distance", "Distance between"),
        ("--kind protest-rates", "Protest votes (%)"),
        ("--congress 109 --against plain.nc", "no penalty"),
    ],
)
def test_plot(run, folder, flags, text):
    run(f"plot senates.nc -o figure.svg {flags}")
    assert text in (folder / "figure.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("show senates.nc --congress 107", "Choose from: 106, 109"),
        ("show senates.nc --min-bridges 99", "at least 99"),
        ("show one.nc --table movers", "needs several congresses"),
        ("show one.nc --by person", "only to a whole archive"),
        ("show senates.nc --table dropped --party D", "cannot be narrowed"),
        ("export linked.nc --table protests", "no roll calls"),
        ("compare one.nc", "two fits, two archives"),
        ("compare one.nc senates.nc", "two fits, two archives"),
        ("compare senates.nc switched.nc", "share no congress"),
        ("compare senates.nc plain.nc --between 106 109", "one archive"),
        ("plot senates.nc -o x.png --rollcall 5", "--congress"),
        ("plot senates.nc -o x.png --kind map", "--congress"),
        ("plot senates.nc -o x.png --against one.nc", "an archive for an archive"),
        ("plot one.nc -o x.png --kind pivots", "needs several congresses"),
    ],
)
def test_refusals(run, line, message):
    assert message in run(line, status=2)
