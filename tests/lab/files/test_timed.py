"""A forecast and a measurement are paired by time, whatever the files' rows and clocks."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lab
from tests.lab.files.real_exports import real_export

HOURS = pd.date_range("2024-03-25", periods=24 * 12, freq="h", tz="UTC")  # over a clock change
POWER = np.random.default_rng(0).integers(0, 9, len(HOURS))
WARM = 24 * 3


@pytest.fixture
def write(tmp_path):
    def write(name, times, style="%Y-%m-%d %H:%M", rows=slice(None), **columns):
        frame = pd.DataFrame({"time": times.strftime(style), **columns})
        frame.iloc[rows].to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


def read(source, forecast_source=None, **options):
    defaults = {"actual": "power", "forecast": "model", "unit": 1, "warm_up": 3}
    return lab.read_forecasts(source, forecast_source=forecast_source, **defaults | options)


def assert_paired(forecasts, outputs=POWER[WARM:]):
    """The model is perfect, so a round that is paired wrongly announces something else."""
    assert forecasts.outputs.tolist() == outputs.tolist()
    assert np.corrcoef(forecasts.means, outputs)[0, 1] > 0.95


def test_one_file(write):
    assert_paired(read(write("a.csv", HOURS, power=POWER, model=POWER * 3.5)))


def test_rows_in_any_order_and_downloads_that_overlap(write):
    months = [
        write("late.csv", HOURS, rows=slice(100, None), power=POWER),
        write("early.csv", HOURS, rows=slice(120), power=POWER),
    ]
    shuffled = np.random.default_rng(1).permutation(len(HOURS))
    assert_paired(read(months, write("f.csv", HOURS, rows=shuffled, model=POWER)))


def test_the_finer_series_is_averaged(write):
    quarters = pd.date_range(HOURS[0], periods=4 * len(HOURS), freq="15min")
    swinging = POWER.repeat(4) + np.tile([0.9, -0.9, 0.3, -0.3], len(HOURS))
    assert_paired(
        read(write("a.csv", quarters, power=swinging), write("f.csv", HOURS, model=POWER))
    )


def test_a_longer_step(write):
    found = read(write("a.csv", HOURS, power=2 * POWER, model=POWER), step="2h")
    assert found.outputs.tolist() == POWER[WARM:].reshape(-1, 2).sum(axis=1).tolist()


def test_columns_and_turbines_are_summed(write):
    half = POWER // 2
    wide = write("wide.csv", HOURS, east=half, west=POWER - half, model=POWER)
    assert_paired(read(wide, actual=["east", "west"]))
    both = np.column_stack((half, POWER - half)).ravel()
    long = write("long.csv", HOURS.repeat(2), turbine=["T1", "T2"] * len(HOURS), power=both)
    assert_paired(read(long, wide, sum_over="turbine"))
    with pytest.raises(lab.InputError, match="--sum-over turbine"):
        read(long, wide)


def test_dropped_rounds_are_counted_by_reason(write):
    power, model = POWER.astype(float), POWER.astype(float)
    power[[100, 101]], model[150] = np.nan, np.nan
    listed = np.delete(np.arange(len(HOURS)), [200, 201, 202])
    with pytest.warns(lab.Notice, match="2 because the measurement is missing"):
        found = read(write("a.csv", HOURS, rows=listed, power=power, model=model))
    assert sorted(found.dropped.values()) == [1, 2, 3, WARM]
    assert_paired(found, np.delete(POWER, [100, 101, 150, 200, 201, 202])[WARM:])


def test_earlier_dates_still_serve_as_the_past(write):
    path = write("a.csv", HOURS, power=POWER, model=POWER)
    chosen, whole = read(path, start="2024-04-01", end="2024-04-02"), read(path)
    assert (len(chosen), chosen.supplies) == (48, whole.supplies[96:144])


def test_nothing_later_than_two_days_before_is_used(write):
    changed = np.where(np.arange(len(HOURS)) >= 24 * 6, 8 - POWER, POWER)
    before, after = (read(write("a.csv", HOURS, power=p, model=POWER)) for p in (POWER, changed))
    assert before.supplies[: 24 * 5] == after.supplies[: 24 * 5]
    assert before.supplies[24 * 5 : 24 * 6] != after.supplies[24 * 5 : 24 * 6]


@pytest.mark.parametrize("start", ["2024-03-24 23:00", "2024-10-20 22:00"])
def test_local_time_is_paired_with_utc_across_a_clock_change(write, start):
    hours = pd.date_range(start, periods=len(HOURS), freq="h", tz="UTC")
    local = write("a.csv", hours.tz_convert("Europe/Brussels"), power=POWER)
    utc = write("f.csv", hours, "%Y-%m-%dT%H:%MZ", model=POWER)
    assert_paired(read(local, utc, timezone="Europe/Brussels"))
    with pytest.raises(lab.InputError, match=r"clocks cannot be matched.*--timezone"):
        read(local, utc)
    with pytest.raises(lab.InputError, match="changes for summer time"):
        read(local, write("f.csv", hours, model=POWER))


@pytest.mark.parametrize("start", ["2024-03-24 23:00", "2024-10-20 22:00"])
@pytest.mark.parametrize("parts", [1, 4])
def test_readings_that_are_stamped_at_their_end_in_local_time(write, start, parts):
    hours = pd.date_range(start, periods=len(HOURS), freq="h", tz="UTC")
    ends = pd.date_range(hours[0], periods=parts * len(hours) + 1, freq=f"{60 // parts}min")[1:]
    local = write("a.csv", ends.tz_convert("Europe/Brussels"), power=POWER.repeat(parts))
    utc = write("f.csv", hours, "%Y-%m-%dT%H:%MZ", model=POWER)
    options = {"timezone": "Europe/Brussels", "forecast_options": {"stamped": "start"}}
    assert_paired(read(local, utc, stamped="end", **options))


def test_days_are_those_of_the_market_and_not_of_utc(write):
    path = write("a.csv", HOURS, "%Y-%m-%dT%H:%MZ", power=POWER, model=POWER)
    found = read(path, timezone="America/Los_Angeles", start="2024-04-01")
    assert f"{found.times[0]:%d %H}" == "01 00"
    assert len(set(found.unconditional.supplies[:24])) == 1


@pytest.mark.parametrize("issued", ["issue_time", "init", "reference time"])
def test_a_forecast_goes_by_the_time_that_it_is_for(write, tmp_path, issued):
    columns = {issued: HOURS - pd.Timedelta("1D"), "time": HOURS, "model": POWER}
    pd.DataFrame(columns).to_csv(tmp_path / "f.csv", index=False, date_format="%Y-%m-%d %H:%M")
    assert_paired(read(write("a.csv", HOURS, power=POWER), tmp_path / "f.csv"))


@pytest.mark.parametrize("hourly", [60, 230])
def test_a_file_that_changes_its_step(write, hourly):
    quarters = pd.date_range(HOURS[hourly], periods=4 * (len(HOURS) - hourly), freq="15min")
    power = np.append(POWER[:hourly], POWER[hourly:].repeat(4))
    measured = write("a.csv", HOURS[:hourly].append(quarters), power=power)
    assert_paired(read(measured, write("f.csv", HOURS, model=POWER)))


def test_an_hourly_column_among_quarters(write):
    quarters = pd.date_range(HOURS[0], periods=4 * len(HOURS), freq="15min")
    model = np.where(quarters.minute == 0, POWER.repeat(4), np.nan)
    swinging = POWER.repeat(4) + np.tile([-0.9, 0.9, 0.3, -0.3], len(HOURS))
    assert_paired(read(write("a.csv", quarters, power=swinging, model=model)))


def test_a_useless_forecast_and_a_thin_past_are_noticed(write):
    with pytest.warns(lab.Notice, match="hardly better than none"):
        read(write("a.csv", HOURS, power=POWER, model=POWER[::-1]))
    with pytest.warns(lab.Notice, match="only 1 earlier round"):
        read(write("a.csv", HOURS, rows=np.r_[0, 100:200], power=POWER, model=POWER))


def test_a_clock_that_is_off_by_a_constant_is_noticed(write):
    late = write("f.csv", HOURS + pd.Timedelta(hours=2), model=POWER)
    with pytest.warns(lab.Notice, match="much better 2 hours earlier"):
        read(write("a.csv", HOURS, power=POWER), late)


@pytest.mark.parametrize(
    ("shift", "options", "message"),
    [
        ("365D", {}, "do not overlap.*2024-03-25.*2025-03-25"),
        ("20min", {}, "start (20|40) minutes after"),
        ("0h", {"warm_up": 60}, "60 days of warm-up"),
        ("0h", {"warm_up": 0}, "warm_up must be at least 2"),
        ("0h", {"start": "2030-01-01"}, "No round is left"),
        ("0h", {"start": "soon"}, "a day such as"),
        ("0h", {"unit": 100}, "smaller unit"),
        ("0h", {"step": "30min"}, "cannot be made"),
        ("0h", {"timezone": "Europe/Brusels"}, "Europe/Brussels"),
        ("0h", {"time_zone": "UTC"}, "Did you mean 'timezone'"),
    ],
)
def test_what_cannot_be_paired_is_explained(write, shift, options, message):
    forecast = write("f.csv", HOURS + pd.Timedelta(shift), model=POWER)
    with pytest.raises(lab.InputError, match=message):
        read(write("a.csv", HOURS, power=POWER), forecast, **options)


def test_elias_monthly_downloads():
    files = [real_export(f"elia_wind_2024{month}.xls") for month in ("03", "02", "04")]
    found = read(files, actual="Measured", forecast="11h00", unit=250)
    assert len(found) + sum(found.dropped.values()) == 8636
    assert found.crps < found.unconditional.crps / 2


@pytest.mark.slow
def test_the_rts_test_system():
    actual, forecast = map(
        real_export, ("rts_gmlc_wind_real_time.csv.gz", "rts_gmlc_wind_day_ahead.csv")
    )
    farms = ["309_WIND_1", "317_WIND_1", "303_WIND_1", "122_WIND_1"]
    found = read(actual, forecast, actual=farms, forecast=farms, unit=200, warm_up=60)
    assert len(found) == 7344
    assert (found.crps, found.unconditional.crps) == approx((1.01, 2.02), abs=0.005)


@pytest.mark.parametrize("hourly", [slice(0), slice(60), slice(230), slice(60, None), slice(None)])
def test_a_meter_gives_each_rounds_energy_however_often_it_is_read(write, hourly):
    times = pd.date_range(HOURS[0], periods=4 * len(HOURS) + 1, freq="15min")
    total = 5_000 + np.append(0, np.cumsum(POWER.repeat(4) / 4))
    is_read = np.ones((len(HOURS), 4), bool)
    is_read[hourly, 1:] = False
    meter = write("a.csv", times, rows=np.append(is_read, True), power=total)
    assert_paired(read(meter, write("f.csv", HOURS, model=POWER), cumulative=True))


def test_files_in_different_units_are_not_joined(write):
    months = [
        write("a.csv", HOURS, rows=slice(100), **{"power [kW]": 1000 * POWER}),
        write("b.csv", HOURS, rows=slice(100, None), **{"power [MW]": POWER}),
    ]
    with pytest.raises(lab.InputError, match=r"kW in .*a.csv and MW in .*b.csv. Convert"):
        read(months, write("f.csv", HOURS, model=POWER))


def test_energy_for_steps_that_change_is_noticed(write):
    quarters = pd.date_range(HOURS[100], periods=4 * (len(HOURS) - 100), freq="15min")
    energy = {"power [MWh]": np.append(POWER[:100], POWER[100:].repeat(4) / 4)}
    measured = write("a.csv", HOURS[:100].append(quarters), **energy)
    with pytest.warns(lab.Notice, match="energy for steps of 1 hour and 15 minutes"):
        read(measured, write("f.csv", HOURS, model=POWER))


@pytest.mark.parametrize(
    ("name", "ahead", "said"),
    [
        ("model", "1D", ""),
        ("model", "1h", "96% of the forecast was made on the day itself"),
        ("model", "-2D", "100% of the forecast"),
        ("Most recent model", "1D", "By its name"),
    ],
)
def test_a_forecast_that_came_after_the_auction_is_noticed(write, recwarn, name, ahead, said):
    columns = {"issue_time": HOURS - pd.Timedelta(ahead), name: POWER}
    read(write("a.csv", HOURS, power=POWER), write("f.csv", HOURS, **columns))
    late = [str(each.message) for each in recwarn if "could not have known" in str(each.message)]
    assert [said in message for message in late] == [True] * bool(said)


@pytest.mark.parametrize(
    ("changes", "options", "said"),
    [
        ({"rows": np.arange(len(HOURS)).repeat(2)}, {}, "more than once.*--sum-over"),
        ({"power": np.append(POWER[:-1], 999)}, {}, "999 at 2024-04-05 23:00 is far above"),
        ({}, {"start": "2024-03-26"}, "within the warm-up"),
    ],
)
def test_a_doubt_gets_a_notice(write, changes, options, said):
    measured = write("a.csv", HOURS, **{"power": POWER} | changes)
    with pytest.warns(lab.Notice, match=said):
        read(measured, write("f.csv", HOURS, model=POWER), **options)
