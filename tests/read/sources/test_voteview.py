import numpy as np
import pandas as pd
import pytest
import vote_files as made
from vote_files import CAST_CODES, MEMBER_VOTES, write, write_voteview

import rirt

ALL = (("House", 1, 0), ("House", 2, 1), ("House", 3, 2), ("Senate", 2, 3))
MERGED_BETA = [-1, -1, 1, 1, -1, 0]


def form(name, folder):
    if name == "csv":
        return write_voteview(folder)
    if name == "ord":
        return write(folder / "H116_votes.ord", made.ord_text())
    if name == "rda":
        return write(folder / "object.rda", made.rda(h116=made.r_readkh()))
    made.stata_table().to_stata(folder / "hou116kh.dta", write_index=False)
    return folder / "hou116kh.dta"


@pytest.mark.parametrize("name", ["csv", "ord", "dta", "rda"])
def test_every_form_gives_the_same_chamber(tmp_path, name):
    votes = rirt.read_votes(path := form(name, tmp_path))
    np.testing.assert_array_equal(votes.vote, MEMBER_VOTES[:-1])
    np.testing.assert_array_equal(votes.cast_code, CAST_CODES[:-1])
    assert list(votes.legislator.values) == [10001, 10002, 10003, 10004, 90002]
    assert list(votes.rollcall.values) == [1, 2, 3, 4, 5, 6]
    assert list(votes.party.values) == ["D", "R", "D", "Whig", "I"]
    assert list(votes.state.values) == ["NY", "TX", "DC", "MA", "TX"]
    assert list(votes.role.values[1:3]) == ["member", "delegate"]
    assert votes.name.values[0].startswith("ÁLPHA")
    assert {
        "chamber": "House",
        "congress": 116,
        "president_party": "R",
    }.items() <= votes.attrs.items()
    assert rirt.read_votes(path, president=True).role.sel(legislator=99912) == "president"


def test_old_congresses(tmp_path):
    path = write_voteview(tmp_path, "H001", [("House", 1, 0)])
    assert list(rirt.read_votes(path).description.values[:2]) == ["House 1, in detail", "Brief"]
    write(tmp_path / "HSall_parties.csv", "congress,chamber,party_code,party_name\n1,House,29,Tory")
    assert rirt.read_votes(path).party.values[3] == "Tory"
    votes = rirt.read_votes(
        write(tmp_path / "old.txt", made.ord_text(2).replace("  2901DE", "500001DE"))
    )
    assert (votes.party.values[3], votes.attrs["congress"]) == ("Pro-Administration", 2)


def test_all_files_list_their_choices(tmp_path):
    path = write_voteview(tmp_path, "HSall", ALL)
    with pytest.raises(
        rirt.InputError, match=r"chamber= \(House, Senate\) and congress= \(1 to 3\)"
    ):
        rirt.read_votes(path)
    with pytest.raises(rirt.InputError, match=r"no congress 3 in the Senate.*one of: 2"):
        rirt.read_votes(path, chamber="senate", congress=3)
    with pytest.raises(rirt.InputError, match="takes one congress"):
        rirt.read_votes(path, chamber="house", congress=[1, 2])
    for chamber, congress, shift in ALL:
        votes = rirt.read_votes(path, chamber=chamber[0].lower(), congress=f"{congress:03}")
        np.testing.assert_array_equal(votes.vote, np.roll(MEMBER_VOTES[:-1], shift, axis=1))
        assert votes.description.values[0] == f"{chamber} {congress}, in detail"


def test_companions_may_cover_more_than_the_votes(tmp_path):
    write_voteview(tmp_path, "HSall", ALL, kinds=["members", "rollcalls"])
    path = write_voteview(tmp_path, "renamed", ALL[3:], kinds=["votes"])
    assert rirt.read_votes(path).description.values[0] == "Senate 2, in detail"
    assert rirt.read_votes(write(tmp_path / "H002.ord", made.ord_text(2))).person.values[1] == "B02"


def test_votes_without_companions(tmp_path):
    path = write_voteview(tmp_path, kinds=["votes"])
    with pytest.warns(
        rirt.DataWarning, match=r"No members file.*99912 is taken to be the president"
    ):
        votes = rirt.read_votes(path)
    np.testing.assert_array_equal(votes.vote, MEMBER_VOTES[:-1])
    with pytest.warns(rirt.DataWarning, match="Merged: 10002 with 90002"):
        assert rirt.merge_people(votes).vote.sel(legislator=90002).values.tolist() == MERGED_BETA


def test_companions_that_do_not_fit(tmp_path):
    path = write_voteview(tmp_path)
    whole = path.read_text()
    write(path, "".join(whole.splitlines(keepends=True)[:-4]))
    with pytest.warns(rirt.DataWarning, match=r"fewer votes than its rollcalls file.*roll call 6"):
        rirt.read_votes(path)
    write(path, whole + "116,House,1,12345,1,\n")
    with pytest.warns(rirt.DataWarning, match="members file lacks 12345"):
        assert rirt.read_votes(path).role.sel(legislator=12345) == "member"
    write(tmp_path / "H116_members.csv", "a,b\n1,2\n")
    with pytest.raises(rirt.InputError, match=r"H116_members.csv .* not a Voteview members file"):
        rirt.read_votes(path)
    with pytest.raises(rirt.InputError, match="lists rollcalls, not votes"):
        rirt.read_votes(tmp_path / "H116_rollcalls.csv")


def test_voteviews_codes_can_be_overruled(tmp_path):
    path = write_voteview(tmp_path)
    plain = rirt.read_votes(path, missing=[2, 3, 4, 5])
    np.testing.assert_array_equal(plain.vote, (MEMBER_VOTES * np.isin(CAST_CODES, [1, 6]))[:-1])
    write(path, path.read_text().replace(",8,", ",11,"))
    with pytest.raises(rirt.InputError, match=r"11.*legislator 10004, roll call 4"):
        rirt.read_votes(path)


def test_ord_counts_characters_and_checks_lengths(tmp_path):
    path = write(tmp_path / "a.ord", made.ord_text().replace("\n", "\r\n").encode("latin-1"))
    np.testing.assert_array_equal(rirt.read_votes(path, encoding="latin-1").vote, MEMBER_VOTES[:-1])
    with pytest.raises(rirt.InputError, match="Line 6 has 4 votes, but another has 6"):
        rirt.read_votes(write(path, made.ord_text()[:-3]))
    with pytest.raises(rirt.InputError, match=r"Line 2 is not in the \.ord layout"):
        rirt.read_votes(write(path, made.ord_text().replace("661000", "66 000")))
    shorter = "".join(line[:-2] + "\n" for line in made.ord_text(115).splitlines())
    votes = rirt.read_votes(write(path, shorter + made.ord_text()), congress=115)
    np.testing.assert_array_equal(votes.vote, MEMBER_VOTES[:-1, :4])


def test_stata_files_with_other_headings(tmp_path):
    new = {"cong": "congress", "id": "idno"} | {f"V{j}": f"var{j + 8}" for j in range(1, 7)}
    made.stata_table().drop(columns="dist").rename(columns=new).to_stata(tmp_path / "sen116kh.dta")
    votes = rirt.read_votes(tmp_path / "sen116kh.dta")
    assert (list(votes.rollcall.values), votes.attrs["chamber"]) == ([1, 2, 3, 4, 5, 6], "Senate")


def test_merge_people(tmp_path):
    votes = rirt.read_votes(write_voteview(tmp_path), president=True)
    before = votes.copy(deep=True)
    merged = rirt.merge_people(votes.isel(legislator=slice(None, None, -1)))
    assert sorted(merged.legislator.values) == [10001, 10003, 10004, 90002, 99912]
    switcher = merged.sel(legislator=90002)
    assert (switcher.party, switcher.vote.values.tolist()) == ("I", MERGED_BETA)
    assert switcher.cast_code.values.tolist() == [6, 6, 1, 1, 6, 9]
    assert votes.identical(before)
    votes.vote.loc[90002, 1] = 1
    with pytest.raises(rirt.InputError, match="voted both ways on roll call 1"):
        rirt.merge_people(votes)


def test_merge_people_without_a_person(tmp_path):
    votes = rirt.read_votes(form("ord", tmp_path))
    with pytest.warns(rirt.DataWarning, match=r"Merged: BETA \(R, TX, id 10002\) with BETA \(I"):
        assert 10002 not in rirt.merge_people(votes).legislator
    votes.name.loc[90002] = "OTHER"
    with pytest.warns(rirt.DataWarning, match="Merged: nobody"):
        assert 10002 in rirt.merge_people(votes).legislator
    with pytest.raises(rirt.InputError, match="no `person` coordinate"):
        rirt.merge_people(rirt.from_matrix(pd.DataFrame(made.VOTES)))


def test_president_as_a_chamber_in_the_votes_file(tmp_path):
    def relabelled(path):
        table = pd.read_csv(path)
        table.loc[table.icpsr == 99912, "chamber"] = "President"
        table.to_csv(path, index=False)
        return path

    path = relabelled(write_voteview(tmp_path))
    np.testing.assert_array_equal(rirt.read_votes(path).vote, MEMBER_VOTES[:-1])
    votes = rirt.read_votes(path, chamber="house", president=True)
    np.testing.assert_array_equal(votes.vote, MEMBER_VOTES)
    assert (votes.attrs["chamber"], votes.role.values[-1]) == ("House", "president")
    path = relabelled(write_voteview(tmp_path, "HSall", ALL))
    assert rirt.read_votes(path, chamber="senate", congress=2).sizes["legislator"] == 5
    with pytest.warns(rirt.DataWarning, match="12 of the president's positions are left out"):
        votes = rirt.read_votes(path, chamber="house", congress=1, president=True)
    np.testing.assert_array_equal(votes.vote, MEMBER_VOTES)


def test_readkh_adds_the_id_to_a_repeated_label(tmp_path):
    path = write(tmp_path / "h.rda", made.rda(h=made.r_readkh()))
    assert list(rirt.read_votes(path).name.values[[1, 4]]) == ["BETA", "BETA"]


@pytest.mark.parametrize("form", ["long", "wide"])
def test_voteviews_headings_do_not_decide_the_codes(tmp_path, form):
    def read(*codes):
        cells = made.spelled(MEMBER_VOTES, *codes)
        if form == "wide":
            table = made.stata_table().assign(**{f"V{j + 1}": c for j, c in enumerate(cells.T)})
        else:
            table = made.MEMBERS.merge(pd.DataFrame({"rollnumber": range(6)}), how="cross")
            table["cast_code"] = cells.ravel()
        return rirt.read_votes(write(tmp_path / "v.csv", table.to_csv(index=False))).vote

    for codes in ((1, -1, 0), ("Yea", "Nay", "Absent"), (1, 6, 0)):
        np.testing.assert_array_equal(read(*codes), MEMBER_VOTES[:-1])
    with pytest.warns(rirt.DataWarning, match="0 is read as nay"):
        np.testing.assert_array_equal(read(1, 0, ""), MEMBER_VOTES[:-1])
    for codes in ((1, 2, 9), (1, 0, 9), (2, 4, 6)):
        with pytest.raises(rirt.InputError, match="not certain"):
            read(*codes)
