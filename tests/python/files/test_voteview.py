"""Voteview's files become a table by seat."""

import numpy as np
import pandas as pd
import pytest

from eigennet._files import read_voteview

# congress, number, state, district, name, and a cast code for each of three roll calls
SENATE = [
    (1, 99, "USA", 0, "President", "111"),
    (1, 1, "AA", 0, "Stays", "169"),
    (1, 2, "AA", 0, "Leaves", "6.."),
    (1, 3, "AA", 0, "Succeeds", "0.2"),
    (1, 4, "BB", 0, "Switches", "1.."),
    (1, 94, "BB", 0, "Switches", "..5"),
    (1, 5, "BB", 0, "Late", ".17"),
    (2, 2, "AA", 0, "Leaves", "111"),
    (2, 3, "AA", 0, "Succeeds", "666"),
    (2, 6, "BB", 0, "Elected", "161"),
    (2, 94, "BB", 0, "Switches", "616"),
]
HOUSE = [
    (1, 10, "AA", 1, "One", "16."),
    (1, 11, "AA", 1, "Next", "..1"),
    (1, 12, "AA", 2, "Two", "661"),
    (1, 13, "BB", 98, "At large", "111"),
    (1, 14, "BB", 98, "Also at large", "666"),
]


def write(folder, chamber, people):
    columns = ["congress", "icpsr", "state_abbrev", "district_code", "bioname", "cast_code"]
    members = pd.DataFrame(people, columns=columns).assign(chamber=chamber)
    votes = members.assign(
        cast_code=members["cast_code"].map(list), rollnumber=[[1, 2, 3]] * len(members)
    ).explode(["cast_code", "rollnumber"])
    rolls = votes[["congress", "chamber", "rollnumber"]].drop_duplicates()
    members.loc[members["state_abbrev"] == "USA", "chamber"] = "President"
    tables = {
        "members": members.drop(columns="cast_code"),
        "votes": votes[votes["cast_code"] != "."].drop(columns=columns[2:5])[::-1],
        "rollcalls": rolls.assign(date=[f"179{c}-01-0{r}" for c, _, r in rolls.to_numpy()])[::-1],
    }
    for kind, table in tables.items():
        table.to_csv(folder / f"{chamber[0]}all_{kind}.csv", index=False)


def test_successors_continue_a_seat(tmp_path):
    write(tmp_path, "Senate", SENATE)
    table = read_voteview(tmp_path)
    assert table.to_dict("list") == {
        "AA-1": [-1, 0, 1, -1, -1, -1],
        "AA-2": [1, -1, 0, 1, 1, 1],
        "BB-1": [1, 0, -1, -1, 1, -1],
        "BB-2": [0, 1, 0, 1, -1, 1],
    }
    assert table.index[3] == pd.Timestamp("1792-01-01")
    pd.testing.assert_frame_equal(read_voteview([*tmp_path.iterdir()] * 2), table)


def test_the_house_is_by_district(tmp_path):
    write(tmp_path, "Senate", SENATE)
    write(tmp_path, "House", HOUSE)
    with pytest.raises(ValueError, match=r"chamber.*'House', 'Senate'"):
        read_voteview(tmp_path)
    assert read_voteview(tmp_path, chamber="house").to_dict("list") == {
        "AA-01": [1, -1, 1],
        "AA-02": [-1, -1, 1],
        "BB-98-1": [-1, -1, -1],
        "BB-98-2": [1, 1, 1],
    }


def test_overlapping_senators_lose_no_vote(tmp_path):
    write(tmp_path, "Senate", [*SENATE, (1, 7, "AA", 0, "Third", "1..")])
    with pytest.warns(UserWarning, match="three senators of AA"):
        assert np.count_nonzero(read_voteview(tmp_path).iloc[0]) == 4


@pytest.mark.parametrize(
    ("kind", "lines", "message"),
    [
        ("members", None, "no Voteview members file"),
        ("members", 5, "icpsr .* is in no members file"),
        ("rollcalls", 3, "rollnumber .* is in no rollcalls file"),
        ("votes", 0, "Sall_votes.csv is damaged"),
    ],
)
def test_incomplete_files_are_refused(tmp_path, kind, lines, message):
    write(tmp_path, "Senate", SENATE)
    path = tmp_path / f"Sall_{kind}.csv"
    if lines is None:
        path.unlink()
    else:
        path.write_text("\n".join(path.read_text().splitlines()[:lines]))
    with pytest.raises(ValueError, match=message):
        read_voteview(tmp_path)


def test_the_senate_equals_the_published_table(data_folder):
    table = read_voteview(data_folder / "senate" / "voteview")
    votes = pd.read_csv(data_folder / "senate" / "votes.csv", index_col="date", parse_dates=True)
    votes = votes.drop(columns=["congress", "rollnumber"])

    def by_state(frame):
        return sorted((seat[:2], column.tolist()) for seat, column in frame.items())

    assert table.index.tolist() == votes.index.tolist()
    assert by_state(table) == by_state(votes)
