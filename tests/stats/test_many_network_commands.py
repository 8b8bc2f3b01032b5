import datetime

import numpy as np
import pytest

from ceef import change_point_test, compare_groups, models
from support.command import ceef

SIDE = np.arange(20) % 2
WEEKS = np.array(
    [
        models.network(np.where(SIDE[:, None] == SIDE, 0.6, 0.1 if t > 6 else 0.6), rng=t)
        for t in range(12)
    ]
)


def rows_of(network):
    return [f"n{a},n{b}" for a, b in np.argwhere(np.triu(network))]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "weeks").mkdir()
    for t, network in enumerate(WEEKS):
        (tmp_path / "weeks" / f"week{t}.csv").write_text("\n".join(["from,to", *rows_of(network)]))
    return tmp_path / "weeks"


def test_change_takes_files_a_folder_a_pattern_or_a_batch(folder, tmp_path):
    expected = change_point_test(WEEKS, n_resamples=19, rng=0)
    np.save(tmp_path / "batch.npy", WEEKS)
    files = [folder / f"week{t}.csv" for t in range(12)]
    for given in ([tmp_path / "batch.npy"], files, [folder], [folder / "w*.csv"]):
        outcome = ceef("change", *given, "--resamples", 19, "--json")
        assert outcome.json["scan"] == pytest.approx(expected.scan)
        assert (outcome.json["location"], outcome.json["pvalue"]) == (7, expected.pvalue)
        assert "Warning" not in outcome.err
    assert outcome.json["start"] == str(files[7])
    assert "alphabetical" in ceef("change", *sorted(files), "--resamples", 1).err


@pytest.mark.parametrize(
    ("time", "period", "start"),
    [
        (lambda day: datetime.date(2024, 1, 1) + datetime.timedelta(day), "1w", "2024-02-19"),
        (lambda day: 86_400 * day + 5, "7d", str(49 * 86_400 + 5)),
        (lambda day: day + 1900, "7", "1949"),
        (lambda day: day / 10, "0.7", "4.9"),
    ],
)
def test_change_cuts_a_timed_edge_list(time, period, start, tmp_path):
    rows = [
        f"{row},{time(7 * t + k % 7)}" for t in range(12) for k, row in enumerate(rows_of(WEEKS[t]))
    ]
    networks, (a, b) = WEEKS.copy(), np.argwhere(np.triu(WEEKS[0]))[0]
    networks[0, [a, b], [b, a]] = 2
    rows += [f"n{b},n{a},{time(3)}", f"n0,n1,{time(84)}"]
    (tmp_path / "log.csv").write_text("\n".join(["from,to,when", *rows[::-1]]))
    flags = "--time-from", "when", "--period", period, "--resamples", 1, "--json"
    outcome = ceef("change", tmp_path / "log.csv", *flags)
    assert outcome.json["scan"] == pytest.approx(change_point_test(networks, n_resamples=1).scan)
    assert str(outcome.json["start"]).startswith(start)
    assert "last period is left out: the times cover only 14%" in outcome.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "holds one network"),
        ("--period 1d", "needs --time-from"),
        ("--time-from when --period 1", "needs a unit"),
        ("--time-from when --period 0d", "above 0"),
        ("--time-from when --period 1ms", "longer --period"),
        ("--time-from when --period 9w", "shorter --period"),
    ],
)
def test_change_refuses(flags, message, tmp_path):
    (tmp_path / "log.csv").write_text("from,to,when\na,b,2024-01-01\nb,c,2024-01-09\n")
    outcome = ceef("change", tmp_path / "log.csv", *flags.split())
    assert (outcome.code, message in outcome.err) == (2, True)


def test_compare_groups(folder):
    groups = folder / "week[0-3].csv", folder / "week[5-9].csv"
    expected = compare_groups(WEEKS[:4], WEEKS[5:10], n_resamples=99, rng=3)
    found = ceef("compare-groups", *groups, "--resamples", 99, "--seed", 3, "--json").json
    assert found["statistic"] == pytest.approx(expected.statistic)
    assert (found["pvalue"], found["sizes"]) == (expected.pvalue, [4, 5])
    assert "in both groups" in ceef("compare-groups", groups[0], folder).err
    assert "gives no files" in ceef("compare-groups", folder / "x*", folder).err
