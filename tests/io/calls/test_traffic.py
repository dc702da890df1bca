"""Busy hours, profiles and holding-time laws from measured calls."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import network, quietly
from teletraffic.model.laws import as_law
from teletraffic.system.making import system_of
from tests.helpers import run
from tests.io.saved_as import TABLES, damaged, saved

TIMES = [
    pd.Timestamp(2025, 3, day, 11) + pd.Timedelta(minutes=30 * i)
    for day in (4, 14)
    for i in range(4)
]
CALLS = [10, 30, 28, 12, 14, 22, 24, 26]


def counts(spelling="%Y-%m-%d %H:%M", header="time,calls"):
    return f"{header}\n" + "".join(
        f"{time:{spelling}},{calls}\n" for time, calls in zip(TIMES, CALLS, strict=True)
    )


RECORDS = "start,duration (s)\n" + "".join(
    f"2025-03-04 09:{minute:02}:30,{60.5 + minute}\n" for minute in range(0, 60, 5)
)


def traffic(content, folder, **options):
    return quietly(tt.read_traffic, saved(folder, "calls.csv", content), **options)


def figures(result):
    return {
        key: part
        for key, part in result.to_dict().items()
        if key not in ("warnings", "name")
    }


def records(seconds, durations=60):
    return pd.DataFrame(
        {
            "start": pd.Timestamp(2025, 3, 4) + pd.to_timedelta(seconds, "s"),
            "seconds": durations,
        }
    )


def test_busy_hours_and_the_profile(tmp_path):
    result = tt.read_traffic(saved(tmp_path, "calls.csv", counts()), holding="3 min")
    assert result.busy_hour == {
        "start": "11:30",
        "end": "12:30",
        "calls": 52,
        "erlangs": pytest.approx(2.6),
    }
    days = result.days[["day", "calls", "busy_start", "busy_calls"]]
    assert days.to_numpy().tolist() == [
        ["2025-03-04", 80, "11:30", 58],
        ["2025-03-14", 86, "12:00", 50],
    ]
    assert np.allclose(
        result.profile["points"], [[0, 12 / 26], [1800, 1], [3600, 1], [5400, 19 / 26]]
    )
    assert result.profile_start == "11:00"
    assert result.profile_span == 7200
    assert "period" not in result.profile


@pytest.mark.parametrize("way", TABLES)
@pytest.mark.parametrize("text", [counts(), RECORDS], ids=["counts", "records"])
def test_a_file_as_people_save_it(text, way, tmp_path):
    expected = figures(traffic(text, tmp_path))
    assert figures(traffic(TABLES[way](text), tmp_path)) == expected


@pytest.mark.parametrize(
    ("spelling", "header"),
    [
        ("%Y-%m-%dT%H:%M:%SZ", "DateTime,Calls"),
        ("%Y-%m-%dT%H:%M:%S.000-05:00", "Timestamp,Call attempts"),
        ("%d.%m.%y %H:%M", "Interval start,Offered"),
        ("%d/%m/%Y %H:%M", "time,count"),
        ("%m/%d/%Y %I:%M %p", "time,calls"),
        ('"%a, %b %d, %Y %H:%M"', "time,calls"),
        ("%d-%B-%Y,%H:%M-%H:59", "Date,Period,Peg count"),
        ("%Y%m%d%H%M", "time,calls"),
    ],
)
def test_other_spellings_of_dates(spelling, header, tmp_path):
    expected = figures(traffic(counts(), tmp_path))
    assert figures(traffic(counts(spelling, header), tmp_path)) == expected


def test_workbooks_and_data_frames(tmp_path):
    series = pd.Series(CALLS, TIMES, name="Calls")
    with pd.ExcelWriter(tmp_path / "b.xlsx") as book:
        pd.DataFrame({"About": ["March"]}).to_excel(book, sheet_name="Notes")
        series.rename_axis("Time").to_excel(book, sheet_name="Counts")
    backwards = series[::-1].rename_axis("start").reset_index()
    expected = figures(traffic(counts(), tmp_path))
    for given_as in (series, backwards, tmp_path / "b.xlsx"):
        assert figures(quietly(tt.read_traffic, given_as)) == expected


def test_the_order_of_day_and_month_can_be_given(tmp_path):
    text = counts("%d/%m/%Y %H:%M").replace("14/", "05/")
    result = traffic(text, tmp_path, day_first=False)
    assert result.days["day"].tolist() == ["2025-04-03", "2025-05-03"]


def test_a_timezone_moves_the_busy_hour(tmp_path):
    result = traffic(counts("%FT%H:%MZ"), tmp_path, timezone="Asia/Kolkata")
    assert result.busy_hour["start"] == "17:00"


def test_the_column_of_counts_can_be_named(tmp_path):
    result = traffic(counts(header="time,TG 7"), tmp_path, column="tg_7")
    assert result.busy_hour["calls"] == 52


def test_counts_may_have_the_ends_of_their_intervals(tmp_path):
    assert traffic(counts(header="end,calls"), tmp_path).busy_hour["start"] == "11:00"


@pytest.mark.parametrize("gap", ["", "2025-03-04 11:30,\n", "2025-03-04 11:30,n/a\n"])
def test_a_missing_interval_is_not_zero(gap, tmp_path):
    path = saved(tmp_path, "c.csv", counts().replace("2025-03-04 11:30,30\n", gap))
    with pytest.warns(tt.ResultWarning, match="leave out 1 interval"):
        result = tt.read_traffic(path)
    assert list(result.intervals["calls"]) == [12, 22, 26, 19]
    assert list(result.days["busy_start"]) == ["12:00", "12:00"]


def test_a_break_in_the_records_is_missing_and_a_quiet_spell_is_zero():
    rng = np.random.default_rng(1)
    busy = rng.uniform(0, 8 * 3600, 8000)
    with_a_break = busy[(busy < 7200) | (busy > 3 * 3600 + 400)]
    observed = quietly(tt.read_traffic, records(with_a_break)).intervals["time"]
    missing = set(range(0, 8 * 3600, 900)) - set(observed)
    assert missing == set(range(7200, 3 * 3600 + 1, 900))

    quiet = quietly(tt.read_traffic, records(rng.uniform(0, 86400, 60))).intervals
    assert (np.diff(quiet["time"]) == 900).all()
    assert (quiet["calls"] == 0).sum() > 30


def week(rng, spread=0.0):
    """Return counts with a daily curve. They are Poisson if `spread` is 0."""
    times = pd.date_range("2025-03-03", periods=7 * 96, freq="15min")
    rates = 200 + 150 * np.sin(2 * np.pi * np.arange(len(times)) / 96)
    calls = rng.poisson(rates * rng.normal(1, spread, len(times)))
    return pd.DataFrame({"time": times, "calls": calls})


def test_poisson_counts_with_a_daily_curve_seldom_raise_a_warning():
    results = [
        quietly(tt.read_traffic, week(np.random.default_rng(seed)))
        for seed in range(40)
    ]
    assert sum(bool(result.warnings) for result in results) <= 2
    for name, freedom in ("between_days", 576), ("within_days", 224):
        mean = np.mean([result.dispersion[name] for result in results])
        assert mean == pytest.approx(1, abs=4 * (2 / freedom / 40) ** 0.5)


@pytest.mark.parametrize("rows", [96, 7 * 96])
def test_counts_that_vary_more_are_pointed_out(rows):
    with pytest.warns(tt.ResultWarning, match="vary more than Poisson's"):
        tt.read_traffic(week(np.random.default_rng(1), 0.15)[:rows])


def test_a_model_with_the_profile_is_offered_the_calls_of_a_mean_day():
    frame = week(np.random.default_rng(1))
    result = tt.read_traffic(frame, holding=60)
    model = network(
        {"AB": 50},
        {"AB": result.busy_hour["erlangs"]},
        result.holding,
        profile=result.profile,
    )
    calls_a_day = system_of(model).averaged().arrival_rate * 86400
    assert calls_a_day == pytest.approx(frame["calls"].sum() / 7, rel=1e-5)


@pytest.mark.parametrize(
    ("law", "draw"),
    [
        ("exponential", lambda rng, n: rng.exponential(180, n)),
        ("lognormal", lambda rng, n: rng.lognormal(4, 0.9, n)),
        ("erlang", lambda rng, n: rng.gamma(3, 50, n)),
        (
            "hyperexponential",
            lambda rng, n: rng.exponential(np.where(rng.random(n) < 0.8, 100, 400)),
        ),
        ("constant", lambda rng, n: np.full(n, 30.0)),
        ("empirical", lambda rng, n: rng.choice([10, 300], n) + rng.random(n)),
    ],
)
def test_the_law_of_the_durations_is_found(law, draw):
    rng = np.random.default_rng(2)
    durations = draw(rng, 8000)
    starts = rng.uniform(0, 7200, 10_000)
    with_unanswered = np.r_[durations, np.zeros(2000)]
    result = quietly(tt.read_traffic, records(starts, with_unanswered))
    assert result.holding["law"] == law
    assert result.answer == 0.8
    assert as_law(result.holding).mean == pytest.approx(durations.mean(), rel=1e-5)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Duration (min)", "1.5"),
        ("Talk time", "0:01:30"),
        ("Duration (mm:ss)", "1:30"),
        ("holding", "1.5 min"),
        ("end", "00:01:00"),
    ],
)
def test_spellings_of_a_duration(header, cell, tmp_path):
    result = traffic(
        f"start,{header}\n2025-03-04 23:59:30,{cell}\n", tmp_path, interval=1
    )
    assert result.durations["mean"] == 90


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            counts("%d/%m/%Y %H:%M").replace("14/", "05/"),
            "line 2, column 'time': .* may have the day or the month first",
        ),
        (
            counts().replace("03-14 11:30", "02-30 11:30"),
            "line 7, column 'time': '2025-02-30 11:30' is not a date",
        ),
        (
            counts().replace("14 11:30", "14 11:00"),
            "line 7: has the same time as line 6",
        ),
        (
            counts().replace("14 11:30", "14 11:31"),
            "line 7: is out of step with the other times",
        ),
        (
            counts().replace(",22", ",-22"),
            "line 7, column 'calls': must be a finite number, 0 or more",
        ),
        (
            counts(header="time,TG 7"),
            "has neither calls nor durations, only 'TG 7'; name the counts with the column",
        ),
        ("date,calls\n2025-03-04,5\n2025-03-05,6\n", "its times are 24 h apart"),
        (
            "time,calls\n45355.5,5\n",
            "line 2, column 'time': '45355.5' is a number, not a time",
        ),
        (
            RECORDS.replace("60.5", "1:30"),
            "line 2, column 'duration .s.': '1:30' may be minutes or hours",
        ),
        ("a,b\n1,2\n", "has no header that is known"),
    ],
    ids=range(10),
)
def test_faults_name_their_place_and_cause(text, message, tmp_path):
    with pytest.raises(tt.InputError, match=f"calls.csv.*{message}"):
        traffic(text, tmp_path)


def test_the_command(tmp_path):
    path = saved(tmp_path, "days.csv", counts())
    folder = tmp_path / "out"
    picture = tmp_path / "day.png"
    done = run("traffic", path, "--json", "--csv", folder, "--plot", picture)
    assert json.loads(done.stdout) == tt.read_traffic(path).to_dict()
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert (folder / "intervals.csv").exists()
    assert "Busy hour 11:30-12:30: 52 calls" in run("traffic", path).stdout


def test_the_command_does_not_write_a_table_over_its_input(tmp_path):
    path = saved(tmp_path, "days.csv", counts())
    assert run("traffic", path, "--csv", tmp_path).exit_code == 2
    assert path.read_text() == counts()


@pytest.mark.slow
@settings(max_examples=300)
@given(st.data())
@pytest.mark.parametrize(
    "text", [counts("%d %b %Y %H:%M+01:00"), RECORDS], ids=["counts", "records"]
)
def test_a_damaged_file_gives_a_result_or_a_clear_error(tmp_path_factory, text, data):
    try:
        result = traffic(data.draw(damaged(text)), tmp_path_factory.getbasetemp())
    except tt.InputError as error:
        assert error.file
    else:
        assert json.dumps(result.to_dict(), allow_nan=False)
        assert repr(result)
        holding = result.holding or 1
        model = network({"AB": 1}, {"AB": 1}, holding, profile=result.profile)
        assert system_of(model).timeline.profiles


def test_public_counts(shared):
    path = shared / "files" / "calls" / "bank_calls_5min_week1.csv"
    with pytest.warns(tt.ResultWarning, match="vary more than Poisson's"):
        days = tt.read_traffic(path).days
    assert days["intervals"].sum() == 845
    first_day = days.loc[0, ["calls", "busy_start", "busy_calls"]]
    assert first_day.tolist() == [41257, "09:45", 4535]
