"""The backtest's answers, in words."""

import pandas as pd

import lab
from experiments.engine.backtests import figures, summaries
from experiments.engine.backtests.halves import halves
from experiments.engine.backtests.lies import BANDS
from experiments.engine.backtests.summaries import FEWEST_WEEKS, GIVEN, NONE, PERFECT
from experiments.engine.estimates import quote, select
from experiments.engine.report import Report, Section
from experiments.engine.study import Tables
from lab.files.timed.read import account_of
from lab.text import counted, joined, number

MENU = "the menu"
_STRONG_CYCLE = 0.3
_DAYS_FOR_A_CYCLE = 13  # in fewer, the weather can pass for one
_INTERVALS = (
    "Ranges and whiskers are 95% confidence intervals over n weeks, since neighbouring "
    "rounds have much the same weather. They take the LSEs as given."
)


def backtest_report(
    market: lab.Market, forecasts: lab.Forecasts, built_in: bool, tables: Tables
) -> Report:
    rounds = tables["rounds"]
    yields, worth = summaries.yields(rounds), summaries.worth(rounds)
    weeks = summaries.weekly(rounds)
    worst = summaries.worst_weeks(weeks)
    scores = {"rounds": len(forecasts), "crps": forecasts.crps}
    scores["crps_climatology"] = forecasts.unconditional.crps
    saved = {"summary": yields, "summary_worth": worth, "weeks": weeks, "worst_weeks": worst}
    saved["scores"] = pd.DataFrame([scores])
    saved["dropped"] = pd.DataFrame(forecasts.dropped.items(), columns=["reason", "rounds"])
    first = yields["rule"].iloc[0]
    sections = [
        _yields_section(yields),
        _payoffs_section(tables["payoffs"]),
        _weeks_section(weeks, worst),
    ]
    verdict = "There are too few days to choose a lie on some and measure it on others."
    if "lies" in tables:
        saved["summary_lies"] = lies = summaries.judged(tables["lies"])
        verdict = _verdict(lies)
        sections += _lie_sections(market, forecasts, lies, tables["choices"], verdict)
    if "farms" in tables:
        saved["summary_farms"] = farms = summaries.sellers(tables)
        sections.append(_farms_section(farms))
        verdict += f" {_farms_verdict(farms, first)}"
    sections += [
        _worth_section(yields, worth, first),
        _forecast_section(forecasts, scores, built_in),
    ]
    own = select(yields, rule=first, measure="welfare").set_index("forecast")["mean"]
    revenue = quote(yields, rule=first, forecast=GIVEN, measure="revenue")
    answer = (
        f"Over {counted(len(forecasts), 'round')} of truthful bids, {first} yielded a mean welfare "
        f"of {quote(yields, rule=first, forecast=GIVEN, measure='welfare')} and a revenue of "
        f"{revenue}. Welfare would have been {number(own[NONE], 3)} with no forecast, and "
        f"{number(own[PERFECT], 3)} with a perfect one.{_daily_cycle(forecasts)} {verdict}"
    )
    return Report(answer, sections, saved, intervals=_INTERVALS)


def _daily_cycle(forecasts: lab.Forecasts) -> str:
    """Without it, a solar forecast would get the credit for knowing that nights are dark."""
    assert forecasts.times is not None
    outputs = pd.Series(forecasts.outputs)
    explained = outputs.groupby(forecasts.times.hour).transform("mean").var() / (outputs.var() or 1)
    if forecasts.days.max() < _DAYS_FOR_A_CYCLE or not explained > _STRONG_CYCLE:
        return ""
    return (
        " Much of the forecast's worth is only that of a clock: the hour of the day explains "
        f"{explained:.0%} of the output's variance."
    )


def _verdict(lies: pd.DataFrame) -> str:
    paid, unpaid, unconfirmed = [], [], []
    for rule, tries in lies.groupby("rule", sort=False):
        if tries["beats_truth"].any():
            paid.append(f"{rule} ({_best_try(tries[tries['beats_truth']])})")
        else:
            unpaid.append(str(rule))
            if (tries["low"] > 0).any():
                unconfirmed.append(f"{rule} ({_best_try(tries[tries['low'] > 0])})")
    sentences = []
    if paid:
        sentences.append(f"A lie beat the truth under {joined(paid)}.")
    weeks = int(lies["n"].max())
    if unpaid and weeks < FEWEST_WEEKS:
        sentences.append(
            f"Under {joined(unpaid)} the result is inconclusive: lies were measured on only "
            f"{counted(weeks, 'week')}, and it takes {FEWEST_WEEKS} to say that none paid."
        )
    elif unpaid:
        sentences.append(
            f"Under {joined(unpaid)}, none of the lone lies that were tried gained more than "
            "luck would explain."
        )
    if unconfirmed:
        sentences.append(f"More weeks might confirm a gain under {joined(unconfirmed)}.")
    return " ".join(sentences)


def _best_try(tries: pd.DataFrame) -> str:
    best = tries.iloc[tries["mean"].argmax()]
    how = "" if best["chosen_by"] == MENU else f" with {best['chosen_by']}"
    return f"{best['name']} gained {number(best['mean'], 3)} a round{how}"


def _yields_section(yields: pd.DataFrame) -> Section:
    text = (
        "Each round is cleared on its forecast and settled at the output that came. Welfare is "
        "what the power was worth to the LSEs, less their costs when it failed to come. The "
        "revenue, which the LSEs pay, and their payoffs add up to it. All bids are truthful, "
        "also under a rule that rewards lies, where real bidders would not be."
    )
    table = select(yields, forecast=GIVEN).drop(columns="forecast")
    return Section("yields", "What each rule yielded", text, figures.yields_figure(yields), table)


def _payoffs_section(payoffs: pd.DataFrame) -> Section:
    text = (
        "Each LSE's realised payoff. The table adds its mean in its worst week, and the share of "
        "rounds in which it lost money."
    )
    table = payoffs[["rule", *payoffs.columns[payoffs.columns.get_loc("name") :]]]
    figure = figures.by_lse_figure(table, "mean payoff a round", {})
    return Section("payoffs", "For whom", text, figure, table)


def _weeks_section(weeks: pd.DataFrame, worst: pd.DataFrame) -> Section:
    row = worst.iloc[0]
    text = (
        f"Under {row['rule']}, welfare was lowest in the week from {row['start']}, at "
        f"{number(row['welfare'], 3)} a round. A mean of {number(row['announced_mean'], 2)} units "
        f"was announced in it, and {number(row['w'], 2)} came. The table has each rule's worst "
        "weeks, also for the generator and for the LSEs."
    )
    return Section("weeks", "The worst weeks", text, figures.weeks_figure(weeks), worst)


def _lie_sections(
    market: lab.Market,
    forecasts: lab.Forecasts,
    lies: pd.DataFrame,
    choices: pd.DataFrame,
    verdict: str,
) -> list[Section]:
    assert forecasts.times is not None
    start, tried = forecasts.times[halves(forecasts).second[0]], lies["name"].nunique()
    who = "Each LSE" if tried == len(market) else f"Each of {tried} of the {len(market):,} LSEs"
    text = (
        f"{verdict} {who} lies alone, against truthful rivals. Its lie is a factor on v, what a "
        "unit is worth to it, and one on γ, what it loses if that unit is curtailed. It picks "
        f"them from a menu, for up to {BANDS} ranges of the forecast apart, by how they did "
        f"before {start:%Y-%m-%d}. The gains shown were realised from that day on, and 0 mostly "
        "means that it kept to the truth. The most promising LSE also tries any learning "
        "strategies. A lie counts only if its gain stands out among all the tries under its rule, "
        "which asks more than the whisker shows. The table's last column is what it would be "
        "expected to gain if the forecasts were exactly right."
    )
    learned = lies["chosen_by"] != MENU
    labels = lies["name"].mask(learned, "learner: " + lies["chosen_by"])
    learners = {row.rule: f"({row.name} learns)" for row in lies[learned].itertuples()}
    figure = figures.by_lse_figure(lies.assign(name=labels), "gain a round", learners)
    sections = [Section("lies", "Would a lie have beaten the truth?", text, figure, lies)]
    paid = lies[lies["beats_truth"] & (lies["chosen_by"] == MENU)]
    best = paid.loc[paid.groupby("rule", sort=False)["mean"].idxmax(), ["rule", "name"]]
    if len(best):
        text = (
            "Under each rule, the lie from the menu that gained most: the factors on v and γ, for "
            "each range of the announced mean output. A learner may have gained more."
        )
        columns = ["mean_from", "mean_below", "v_factor", "gamma_factor", "units_bid"]
        table = best.merge(choices)[["rule", "name", *columns]]
        table["mean_below"] = table["mean_below"].replace(float("inf"), float("nan"))
        sections.append(Section("choices", "The lies that paid", text, table=table))
    return sections


def _farms_verdict(farms: pd.DataFrame, rule: str) -> str:
    spills = select(farms, rule=rule, measure="spill_gain")
    best = spills.loc[[spills["mean"].idxmax()]]
    if not best["mean"].item():
        return f"Under {rule} spilling would never have paid."
    who = best["name"].item() if len(spills) > 1 else "the generator"
    return f"Under {rule}, spilling would have added {quote(best)} a round for {who}."


def _farms_section(farms: pd.DataFrame) -> Section:
    text = (
        "A farm spills when it delivers less than it makes. Its spill gain is from the best "
        "delivery in every round, after an honest forecast. Any learner is the largest farm, which "
        "also tries false forecasts. It is measured on the second half of the rounds. Each "
        "deviates alone, and the LSEs believe it. The operator keeps what the LSEs pay and the "
        "farms don't get."
    )
    gains = farms[farms["measure"] != "payoff"]
    how = gains["strategy"].map("learns by {}".format).where(gains["strategy"] != "", "spills")
    figure = figures.by_lse_figure(gains.assign(name=gains["name"] + " " + how), "gain a round", {})
    return Section("farms", "Would the farms have gained?", text, figure, farms)


def _worth_section(yields: pd.DataFrame, worth: pd.DataFrame, rule: str) -> Section:
    added = select(worth, rule=rule, measure="welfare")
    text = (
        f"Under {rule}, this forecast added {quote(added, forecast=GIVEN)} a round to welfare, "
        f"and a perfect one would add another {quote(added, forecast=PERFECT)}. With no forecast, "
        "a round announces how often each output had come until then. With a perfect one it "
        "announces its own output for certain. The table compares them round by round."
    )
    return Section("worth", "What the forecast is worth", text, figures.worth_figure(yields), worth)


def _forecast_section(
    forecasts: lab.Forecasts, scores: dict[str, float], built_in: bool
) -> Section:
    text = (
        f"Its CRPS, the mean error of a distribution, is {number(scores['crps'], 3)} units, "
        f"against {number(scores['crps_climatology'], 3)} with no forecast. Each round announces "
        "the outputs that followed similar forecasts, up to two days before. Points above the "
        "dashed line are units that were curtailed more often than announced. "
        f"{account_of(forecasts)}"
    )
    if built_in:
        text += (
            " The forecast is a hindcast: the wind speed that NASA's MERRA-2 weather model worked "
            "out afterwards. A real day-ahead forecast may be better or worse."
        )
    figure = figures.forecast_figure(forecasts)
    return Section("forecast", "How good the forecast is", text, figure)
