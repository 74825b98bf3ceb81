"""A file of unknown origin is read where one reading fits, and otherwise draws a question."""

import datetime
import io

import pandas as pd
import pytest

from contract_farming.analysis import fit_prices
from contract_farming.scenarios import InputError, ReadOptions
from support.downloads import FEBRUARY, HOURS, fitted, lines, seasons

DAILY = lines("date,rain", "{t:%F},1")


@pytest.mark.parametrize(
    ("unit", "mm"),
    [
        ("mm", 10),
        ("in", 254),
        ("inches", 254),
        ("cm", 100),
        ("0.1 mm", 1),
        ("1/10 mm", 1),
        ("hundredths of an inch", 2.54),
        ("l/m²", 10),
        ("kg m-2", 10),
        ("mm/month", 10),
        ("mm/day", 280),
        ("mm per day", 280),
        ("mm d-1", 280),
        ("in/day", 7112),
    ],
)
def test_a_unit_of_rain_counts_wherever_it_is_written(tmp_path, unit, mm):
    for text in (
        f"Year,Month,Rain ({unit})\n2021,2,10",
        f"Year,Month,Rain\n,,{unit}\n2021,2,10",
        f"Date,Rain\nyyyy-mm,[{unit}]\n2021-02,10",
        f"Year,Month,Rain,Unit\n2021,2,10,{unit}",
        f"Rainfall ({unit})\nYear,Jan,Feb\n2021,1,10",
        f"Year,Jan,Feb\n2021,1,10\nNote: rainfall ({unit})",
    ):
        assert seasons(fitted(tmp_path, "rain", text)) == pytest.approx([mm]), text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("date,rain_mm_per_day\n2021-02-01,2", [56]),
        ("date,Mean daily rainfall (mm)\n2021-02-01,2", [56]),
        ("date,pr (kg m-2 s-1)\n2021-02-15,0.00001", [28 * 0.864]),
        ("date,rain,unit\n2021-02,2,in\n2022-02,2,mm", [50.8, 2]),
        ("date,rain\n2021-02,2 in\n2022-02,20mm", [50.8, 20]),
        ("Year,Month,Rain,Long term average rain,Terrain\n2021,2,5,7,9", [5]),
        (lines("date,time,rain", "{t:%d/%m/%Y},{t:%I:%M %p},0.5", HOURS), [336]),
        (lines("Year,Month,Day,Hour,Rain", "2021,2,{t.day},{t.hour},0.5", HOURS), [336]),
        (lines("Year,Month,Day,Time,Rain", "2021,2,{t.day},{t:%R},0.5", HOURS), [336]),
        (lines("MESS_DATUM;RR", "{t:%Y%m%d%H};0.5", HOURS), [336]),
        (lines("time,rain", "{t:%FT%T}Z,1", HOURS[::3]), [224]),
        (lines("time,rain (mm/h)", "{t:%F %R},1", HOURS[::3]), [672]),
        (lines("time,rain", "{t:%F %R},1", pd.date_range("2021-02-01", periods=28 * 48, freq="30min")), [1344]),
        (lines("time,rain", "{t:%F} 08:{t.day:02},1"), [28]),
        ("date,rain\n2021-02-10,1\n2021-02-20,2\n2021-02-28,4", [7]),
        ("date,rain (mm/day)\n2021-02-01,1\n2021-02-11,2\n2021-02-21,4", [10 + 20 + 32]),
        ("Year,Month,Dekad,Rain\n2021,2,1,1\n2021,2,2,2\n2021,2,3,4", [7]),
        ("Year,Dekad,Rain\n2021,3,50\n2021,4,1\n2021,5,2\n2021,6,4", [7]),
        (lines("date,rain", "{t:%F},2", FEBRUARY[:26:5]), [12]),
        ("time,rain" + "".join(f"\n{44228 + hour / 24:.7f},1" for hour in range(672)), [672]),
        ("Place,Year,Feb\n(name),-,-\nHill,2021,5", [5]),
        ("Rainfall at Hill, IN\nRain gauge at an altitude (m) of 120\nYear,Month,Rain\n2021,2,7", [7]),
        (",,inches\nYear,Month,Rain\n2021,2,1", [25.4]),
        ("Year,Month,RainInches\n2021,2,1\n2022,2,M", [25.4]),
        ("Season,Dec,Jan,Feb\n2020/21,1,2,3", [3]),
        (lines("Data;Hora (UTC);Chuva (mm)", "{t:%d/%m/%Y};{t:%H%M};0,5", HOURS), [336]),
        (DAILY + "\n2021-02,28\n2021,900", [28]),
        (lines("Year,Date,Rain", "2021,{t:%d-%b},1"), [28]),
        ("Month,Rain\nFeb-19,1\nFeb-20,2\nFeb-21,3", [1, 2, 3]),
        ("year    jan    feb    mar     ann\n2020   10.0   20.0   30.0   900.0\n2021   11.0   21.0", [20, 21]),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_rain_by_any_step_adds_up_to_the_month(tmp_path, text, expected):
    assert seasons(fitted(tmp_path, "rain", text)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        lines("time,rain", "{t:%F %R},1", HOURS.delete(100)),
        "date,rain\n2021-02-01,1\n2021-02-21,4",
        lines("date,rain", "{t:%F},1", FEBRUARY[::7]),
    ],
    ids=["an hour", "ten days", "six days a week"],
)
def test_a_month_that_lacks_a_period_is_not_complete(tmp_path, text):
    with pytest.raises(InputError, match="No year has complete rainfall"):
        fitted(tmp_path, "rain", text)


@pytest.mark.parametrize(
    ("value", "unit", "mm"),
    [
        (999, "tenths-mm", 99.9),
        (9999, "tenths-mm", None),
        (999, "mm", None),
        (99.9, "mm", 99.9),
        (99.9, "cm", None),
        (99.99, "inches", None),
        (9.99, "inches", 253.746),
        (8888, "mm", None),
    ],
)
def test_whether_nines_are_a_code_depends_on_the_files_unit(tmp_path, value, unit, mm):
    dry = lines("date,rain", "{t:%F},0") + lines("", "2022-{t:%m-%d},0")
    fit = fitted(tmp_path, "rain", dry.replace("2022-02-04,0", f"2022-02-04,{value}"), unit=unit)
    assert seasons(fit) == pytest.approx([0] if mm is None else [0, mm])


def test_a_wet_month_in_tenths_is_no_code_but_a_declared_number_is(tmp_path):
    text = "Year,Jan,Feb\n2020,1,12000\n2021,1,999\n2022,1,777"
    assert seasons(fitted(tmp_path, "rain", text, unit="tenths-mm")) == pytest.approx([1200, 99.9, 77.7])
    declared = fitted(tmp_path, "rain", "Missing value: 999\n" + text, unit="tenths-mm", missing=[777])
    assert seasons(declared) == [1200]


@pytest.mark.parametrize(
    ("text", "per_tonne"),
    [
        ("Date,Price ('000 TZS/tonne)\n2021-02,5", 5000),
        ("Date,Price (thousand VND per kg)\n2021-02,5", 5e6),
        ("Date,price_000_ugx_per_t\n2021-02,5", 5000),
        ("Date,Price (k UGX/t)\n2021-02,5", 5000),
        ("Months,Unit,Y2020,Y2020F,Y2021\nFebruary,USD/t,,,5", 5),
        ("Date,Price (million IDR/t)\n2021-02,5", 5e6),
        ("Date,Price (EUR/1000 kg)\n2021-02,5", 5),
        ('Date,"Price (EUR per 1,000 kg)"\n2021-02,5', 5),
        ("Date,Price (EUR/100kg)\n2021-02,5", 50),
        ("Date,Price per 50-kg bag\n2021-02,5", 100),
        ("Date,Price per tonne\n,UGX '000\n2021-02,5", 5000),
        ("Date,Price,Unit\n2021-02,5,1000 UGX/t", 5000),
        ("Date,Price ('000),Unit\n2021-02,5,100 kg", 50_000),
        ("Prices in thousands of shillings\nDate,Price per tonne\n2021-02,5", 5000),
        ("Prices in Rs and arrivals in thousand tonnes\nDate,Price per tonne\n2021-02,5", 5),
        ("Date,Unit price (KES/kg),Quantity,Total\n2021-02,5,3,15", 5000),
        ("Date,Exchange rate,Price ($/t)\n2021-02,130,5", 5),
        ("Date,Price\n2021-02,KSh 5 per kg", 5000),
        ("Start date,End date,Price ($/t)\n2021-01-01,2021-12-31,9\n2021-02-01,2021-02-28,5", 5),
        ("Date,Frequency,Price ($/t)\n2021-02-01,Annual,9\n2021-02-01,Monthly,5", 5),
        ("Year,Period,Price ($/t)\n2021,M02,5\n2021,M13,9", 5),
    ],
)
def test_a_price_is_brought_to_whole_money_per_tonne(tmp_path, text, per_tonne):
    assert seasons(fitted(tmp_path, "prices", text)) == pytest.approx([per_tonne])


def test_a_given_weight_keeps_the_thousands_and_is_said_to_differ_from_the_files(tmp_path):
    fit = fitted(tmp_path, "prices", "Date,Price ('000 UGX/tonne)\n2021-02,5", unit="quintal")
    assert seasons(fit) == [50_000]
    assert "per tonne, but --unit quintal was used" in fit.warnings[0]


def test_a_column_for_each_commodity_has_its_own_unit(tmp_path):
    text = "Monthly prices\n\n,Rice,Tea\n,($/mt),($/kg)\n,RICE_05,TEA_AVG\n2020M02,400,…\n2021M02,500,3"
    assert seasons(fitted(tmp_path, "prices", text, commodity="tea")) == [3000]
    assert seasons(fitted(tmp_path, "prices", text, columns=["Rice", "Tea"])) == [400, 500, 3000]


@pytest.mark.parametrize("text", ["Year,Price ($/t)\n2020,4\n2021,6", "Date,Price ($/t)\n2020-21,4\n2021-22,6"])
def test_annual_prices_stand_for_any_season_and_say_so(tmp_path, text):
    fit = fitted(tmp_path, "prices", text, "11-2")
    assert fit.series.iloc[:, 0].to_dict() == {2020: 4, 2021: 6}
    assert (fit.read_as[0].time_step, fit.read_as[0].rows_used) == ("year", 2)
    assert "annual" in fit.warnings[0]


CROP_YEARS = {
    "across": "Year,Nov,Dec,Jan,Feb\n2020,0,1,2,0\n2021,0,10,20,0",
    "down": "Month,2020,2021\nNov,0,0\nDec,1,10\nJan,2,20\nFeb,0,0",
    "long": "Year,Month,Rain\n2020,12,1\n2020,1,2\n2021,12,10\n2021,1,20",
}


@pytest.mark.parametrize("layout", CROP_YEARS)
def test_a_year_that_runs_across_new_year_is_named_as_the_user_says(tmp_path, layout):
    def by_year(**options):
        return fitted(tmp_path, "rain", CROP_YEARS[layout], "12-1", **options).series.iloc[:, 0].to_dict()

    with pytest.raises(InputError, match="--row-year start"):
        by_year()
    assert by_year(row_year="Start") == {2020: 3, 2021: 30}
    assert by_year(row_year="end") == {2019: 3, 2020: 30}
    assert by_year(row_year="calendar") == {2020: 21}


def test_a_year_written_as_two_needs_no_question(tmp_path):
    text = CROP_YEARS["across"].replace("2020", "2020-21").replace("2021", "2021/2022")
    assert fitted(tmp_path, "rain", text, "12-1").series.iloc[:, 0].to_dict() == {2020: 3, 2021: 30}


def resaved(days, text_form):
    """A workbook of prices of 10 times the month, as a spreadsheet set to the other order of dates leaves it."""
    dates = [datetime.datetime(day.year, day.day, day.month) if day.day <= 12 else f"{day:{text_form}}" for day in days]
    pd.DataFrame({"date": dates, "price per tonne": days.month * 10}).to_excel(content := io.BytesIO(), index=False)
    return content.getvalue()


@pytest.mark.parametrize("text_form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_dates_that_a_spreadsheet_half_swapped_are_changed_back_or_asked_about(tmp_path, text_form):
    days = pd.date_range("2021-01-01", "2021-06-30")
    fit = fitted(tmp_path, "prices", resaved(days, text_form))
    assert seasons(fit) == [20]
    assert "changed back" in fit.warnings[0]
    shuffled = resaved(pd.DatetimeIndex(days.to_series().sample(frac=1, random_state=0)), text_form)
    with pytest.raises(InputError, match="--swapped-dates"):
        fitted(tmp_path, "prices", shuffled)
    assert seasons(fitted(tmp_path, "prices", shuffled, file=ReadOptions(swapped_dates=True))) == [20]


def test_swapped_dates_that_are_all_written_alike_are_asked_about(tmp_path):
    days = pd.date_range("2021-01-01", "2021-06-30")
    rows = (f"{day:{'%m/%d/%Y' if day.day <= 12 else '%d/%m/%Y'}},{day.month * 10}" for day in days)
    text = "\n".join(["date,price per tonne", *rows])
    with pytest.raises(InputError, match="--swapped-dates"):
        fitted(tmp_path, "prices", text)
    assert seasons(fitted(tmp_path, "prices", text, file=ReadOptions(swapped_dates=True))) == [20]


def test_first_days_of_months_that_became_days_of_january_are_asked_about(tmp_path):
    content = resaved(pd.date_range("2020-01-01", "2021-12-01", freq="MS"), "")
    with pytest.raises(InputError, match="--swapped-dates"):
        fitted(tmp_path, "prices", content)
    assert seasons(fitted(tmp_path, "prices", content, file=ReadOptions(swapped_dates=True))) == [20, 20]


BY_KIND = lines("market,date,sale,price ($/t)", "Hill,{t:%F},shop,6\nHill,{t:%F},auction,4")
TWO_DATES = "sale date,entry date,price ($/t)\n2021-02-20,2021-03-02,5"


@pytest.mark.parametrize(
    ("kind", "text", "question", "answer", "expected"),
    [
        ("prices", BY_KIND, '--where "sale=auction"', {"where": {"sale": "shop"}}, [6]),
        ("prices", BY_KIND, r'--where "sale=\*"', {"where": {"sale": "*"}}, [5]),
        ("prices", TWO_DATES, "--date-column", {"date_column": "sale date"}, [5]),
        ("prices", "date,Price ($/t),Price (KES/t)\n2021-02,5,600", "--column", {"columns": ["Price ($/t)"]}, [5]),
        ("prices", "date,Bei ($/t),Volume\n2021-02,5,600", "--column", {"columns": ["Bei ($/t)"]}, [5]),
        ("prices", "date,Quantity,Value,Unit\n2021-02,3,15,t", "--column", {"columns": ["Value"]}, [15]),
        ("prices", "date,price,unit\n2021-02,5,USD/t\n2022-02,600,KES/t", "--where", {"where": {"unit": "usd*"}}, [5]),
        ("prices", "date,price,unit\n2021-02,5,bag", "--unit", {"unit": "50 kg"}, [100]),
        ("prices", "date,price ($/t)\n20-Feb,4\n21-Feb,6", "--step month", {"step": "month"}, [4, 6]),
        ("prices", "Year,Quarter,Price ($/t)\n2021,1,4\n2021,2,6", "--step year", {"step": "year"}, [5]),
        ("prices", "date,t,price ($/t)\n2020-02,Retail,9\n2021-02,Wholesale,5", "t=", {"where": {"t": "W*"}}, [5]),
        ("prices", "date,value,unit,kg_price\n2021-02,5,t,0.005", "--column", {"columns": ["value"]}, [5]),
        ("rain", "date,rain (points)\n2021-02,100", "--unit", {"unit": "hundredths-inch"}, [25.4]),
        ("rain", "date,rain\n,points\n2021-02,100", "--unit", {"unit": "hundredths-inch"}, [25.4]),
        ("rain", "date,rain,precipitation\n2021-02,1,2", "--column", {"columns": ["rain"]}, [1]),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_two_readings_draw_a_question_whose_flag_settles_it(tmp_path, kind, text, question, answer, expected):
    with pytest.raises(InputError, match=question):
        fitted(tmp_path, kind, text)
    assert seasons(fitted(tmp_path, kind, text, **answer)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("prices", lines("date,price ($/t)", "{t:%b %d},5"), "no year"),
        ("prices", lines("date,price ($/t)", "{t:%b}-{t:%d},5"), "no year"),
        ("prices", lines("date,price ($/t)", "{t:%d/%m},5"), "not a date"),
        ("prices", "date,price ($/t)\n2021-Q2,5", "not a date"),
        ("prices", "date,price ($/t)\n2021-W02,5", "not a date"),
        ("prices", "date,Supply volume (t)\n2021-02,5", "--column"),
        ("rain", "Year,Rain\n2020,800\n2021,900", "whole years"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_what_gives_no_season_is_refused_with_the_cause(tmp_path, kind, text, cause):
    with pytest.raises(InputError, match=cause):
        fitted(tmp_path, kind, text)


@pytest.mark.parametrize(("heading", "cause"), [("currency", "differ in currency"), ("crop", "differ in commodity")])
def test_files_of_unlike_prices_are_not_pooled(tmp_path, heading, cause):
    for name in "AB":
        (tmp_path / name).write_text(f"market,date,{heading},price per kg\nHill,2021-02,{name},5")
    with pytest.raises(InputError, match=cause):
        fit_prices([tmp_path / "A", tmp_path / "B"], "2")


def test_the_account_of_a_file_counts_every_row_once(cli, tmp_path):
    rows = ["Hill,2019,6,1", "Hill,2019,7,2", "Hill,2019,7,2", "Hill,2019,8,3", "Hill,2020,6,NA", "Hill,2020,7,4"]
    rows += ["Hill,2005,6,5", "Vale,2019,6,6", "Source: made up,,,"]
    (tmp_path / "rain.csv").write_text("\n".join(["Station,Year,Month,Rain", ",,,cm", *rows]))
    command = ("fit", "rainfall", "rain.csv", "--months", "6-7", "--years", "2010-2020", "--place", "hill")
    (account,) = cli(*command, "--json").json["read_as"]
    assert [account[name] for name in ("column", "unit", "time_step", "rows_used")] == ["Rain", "cm", "month", 2]
    assert (account["rows_left_out"], set(account["left_out"].values())) == (8, {1})
    assert "rain.csv: column 'Rain', in cm, by month. Rows used: 2. Left out: 1 " in cli(*command).out


def test_rain_for_every_third_month_may_be_for_quarters(tmp_path):
    text = lines("date,rain", "{t:%F},300", pd.date_range("2021-01-01", periods=4, freq="QS"))
    with pytest.raises(InputError, match=r"quarter.*--step month"):
        fitted(tmp_path, "rain", text, months="7")
    assert seasons(fitted(tmp_path, "rain", text, months="7", step="month")) == [300]


def test_a_crop_year_may_have_a_row_for_each_month(tmp_path):
    months = pd.date_range("2020-07-01", periods=12, freq="MS")
    text = lines("Crop year,Month,Rain", "2020,{t:%b},{t.month}", months)
    assert seasons(fitted(tmp_path, "rain", text, months="11-2", row_year="start")) == [11 + 12 + 1 + 2]


@pytest.mark.parametrize(("heading", "cell"), [("SCALAR_FACTOR", "thousands"), ("UNIT_MULT", "3")])
def test_a_column_may_give_the_multiple_of_a_price(tmp_path, heading, cell):
    assert seasons(fitted(tmp_path, "prices", f"date,unit,{heading},price\n2021-02,tonne,{cell},5")) == [5000]


def test_a_price_beside_a_unit_and_a_pack_size_is_asked_about(tmp_path):
    text = "date,unit,weight,price\n2021-02,kg,90,4500"
    with pytest.raises(InputError, match='--unit "90 kg"'):
        fitted(tmp_path, "prices", text)
    assert seasons(fitted(tmp_path, "prices", text, unit="90 kg")) == pytest.approx([50_000])


def test_a_price_of_nines_far_above_the_rest_is_pointed_out(tmp_path):
    fit = fitted(tmp_path, "prices", "date,price per tonne\n2021-02,100\n2022-02,99999")
    assert "--missing 99999" in fit.warnings[0]
