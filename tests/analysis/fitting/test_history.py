import calendar
import statistics

import numpy as np
import pandas as pd
import pytest

from contract_farming.analysis.fitting.history import fit_prices, fit_rainfall
from contract_farming.scenarios import InputError
from contract_farming.scenarios.history.options import RecordOptions
from contract_farming.scenarios.reading.options import ReadOptions

# It rains 1, 2 and 4 mm on every day of three years, and June to September has 122 days.
DAILY_MM = {2003: 1.0, 2004: 2.0, 2005: 4.0}
TOTALS = [122.0, 244.0, 488.0]
DAYS = pd.date_range("2003-01-01", "2005-12-31")
MONTHS = [(year, month) for year in DAILY_MM for month in range(1, 13)]
ABBREVIATED = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
NAMES = ABBREVIATED.split()


def total(year, month):
    return DAILY_MM[year] * calendar.monthrange(year, month)[1]


def daily(header, row):
    return "\n".join([header, *(row.format(d=day, mm=DAILY_MM[day.year], cm=DAILY_MM[day.year] / 10) for day in DAYS)])


def monthly(header, row):
    return "\n".join([header, *(row.format(y=y, m=m, name=NAMES[m - 1], mm=total(y, m)) for y, m in MONTHS)])


def wide(header, prefix="", value=total, order=range(1, 13), title="{}"):
    head = header + ",".join(title.format(NAMES[month - 1]) for month in order)
    return "\n".join([head, *(f"{prefix}{y}," + ",".join(str(value(y, m)) for m in order) for y in DAILY_MM)])


def below_header(text):
    return "\n" + text.split("\n", 1)[1]


POWER = "-BEGIN HEADER-\nDates (month/day/year): 01/01/2003 through 12/31/2005\n"
POWER += "PRECTOTCORR  MERRA-2 Precipitation Corrected (mm/day)\n-END HEADER-\n"
RAIN = {
    "months across": wide("YEAR,"),
    "months in alphabetical order": wide("Year,", order=sorted(range(1, 13), key=lambda month: NAMES[month - 1])),
    "only the season's months": wide("Year,", order=[9, 8, 7, 6]),
    "long headings": wide("Dist Code,Dist Name,Year,", "7,Agra,", title="{} PRECIPITATION (Millimeters)"),
    "centimetres": wide("Year,", value=lambda y, m: total(y, m) / 10, title="{} (cm)"),
    "unit in the title": "Monthly rainfall in inches\n" + wide("Year,", value=lambda y, m: total(y, m) / 25.4),
    "numbered months": wide("Year,").replace(",".join(NAMES), ",".join(map(str, range(1, 13)))),
    "season totals too": wide("Year,").replace("\n", ",9\n").replace("Dec,9", "Dec,Jun-Sep") + ",9",
    "notes below": wide("Year,") + "\nMean," + "9," * 11 + "9\nSource: survey of 2006",
    "aligned with spaces": "Rain by year and month\n" + wide("  Year,", "  ").replace(",", "   "),
    "decimal commas": wide("Year,").replace(",", ";").replace(".", ","),
    "years across": "Month,2003,2004,2005\n"
    + "\n".join(",".join([NAMES[m - 1], *(str(total(y, m)) for y in DAILY_MM)]) for m in range(1, 13)),
    "days across": "Year,Month,"
    + ",".join(map(str, range(1, 32)))
    + "".join(f"\n{y},{m}" + f",{DAILY_MM[y]}" * calendar.monthrange(y, m)[1] for y, m in MONTHS),
    "POWER monthly rates": POWER
    + wide("PARAMETER,YEAR,", "T2M,", lambda y, m: 25)
    + below_header(wide("", "PRECTOTCORR,", lambda y, m: DAILY_MM[y])),
    "POWER monthly sums": POWER + wide("PARAMETER,YEAR,", "PRECTOTCORR_SUM,"),
    "POWER day of year": POWER + daily("YEAR,DOY,T2M,PRECTOTCORR,RH2M", "{d.year},{d.day_of_year},25,{mm},60"),
    "POWER month and day": POWER + daily("YEAR,MO,DY,PRECTOTCORR", "{d.year},{d.month},{d.day},{mm}"),
    "NOAA": daily("STATION,NAME,DATE,PRCP,PRCP_ATTRIBUTES", 'IN1,"PUNE, IN",{d:%Y-%m-%d},{mm},",,S"').replace(
        "2003-01-01,1.0", "2003-01-01,1.3"
    ),
    "Open-Meteo": "latitude,longitude\n18.5,73.8\n\n"
    + daily("time,rain_sum (mm),precipitation_sum (mm),precipitation_hours (h)", "{d:%Y-%m-%d}T00:00,0,{mm},3"),
    "day first": daily("Date,Rainfall (cm)", "{d:%d/%m/%Y},{cm}"),
    "month first": daily("Date,Rain,Temp", "{d.month}/{d.day}/{d:%y},{mm},20"),
    "compact dates": daily("DATE,RR", "{d:%Y%m%d},{mm}"),
    "day of month called date": daily("Year,Month,Date,Rain", "{d.year},{d.month},{d.day},{mm}"),
    "no known heading": daily("Tarehe,Mvua", "{d:%Y-%m-%d},{mm}"),
    "a place spelt three ways": daily("station,date,rain", "Pune,{d:%Y-%m-%d},{mm}")
    .replace("Pune,2003-06-09", "PUNE,2003-06-09")
    .replace("Pune,2004-06-09", "Pune.,2004-06-09"),
    "pasted twice": daily("date,rain", "{d:%Y-%m-%d},{mm}") + "\n2003-06-01,1.0",
    "year and month": monthly("year,month,rainfall_mm", "{y},{m},{mm}"),
    "named months": monthly("Year,Month,Rain", "{y},{name},{mm}"),
    "dated months": monthly("date,precip", "{y}-{m:02}-01,{mm}"),
    "year-month": monthly("month,rain", "{y}-{m:02},{mm}"),
}


@pytest.fixture
def file(tmp_path):
    def write(text, name="download.xls"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def yearly(fit):
    return fit.series.iloc[:, 0].dropna().to_dict()


@pytest.mark.parametrize("layout", RAIN)
def test_every_layout_of_the_same_rain_gives_the_same_seasons(file, layout):
    (place,) = fit_rainfall(file(RAIN[layout]), "6-9").places.itertuples()
    assert (place.years, place.mean, place.sd) == pytest.approx((3, statistics.mean(TOTALS), statistics.stdev(TOTALS)))


def test_a_workbook_and_a_frame_with_real_dates_give_the_same_seasons(tmp_path):
    frame = pd.DataFrame({"date": DAYS, "rain_mm": DAYS.year.map(DAILY_MM)})
    frame.to_excel(tmp_path / "rain.xlsx", index=False)
    for source in (frame, tmp_path / "rain.xlsx"):
        assert list(yearly(fit_rainfall(source, "jun-sep")).values()) == TOTALS


@pytest.mark.parametrize("layout", ["months across", "day first"])
def test_a_season_across_new_year_belongs_to_the_year_it_begins_in(file, layout):
    # 61 days of November and December, then January and February: 60 days in 2004, 59 in 2005.
    assert yearly(fit_rainfall(file(RAIN[layout]), "11-2")) == pytest.approx({2003: 61 + 120, 2004: 122 + 236})


@pytest.mark.parametrize("gap", ["\n2004-07-04,-999", "\n2004-07-04,NA", "\n2004-07-04,", "\n2004-07-04,999.9", ""])
def test_a_missing_day_leaves_its_year_out_and_never_counts_as_zero(file, gap):
    text = (
        daily("date,rain", "{d:%Y-%m-%d},{mm}")
        .replace("\n2004-07-04,2.0", gap)
        .replace("2003-07-04,1.0", "2003-07-04,T")
    )
    assert yearly(fit_rainfall(file(text), "6-9")) == {2003: 121, 2005: 488}


def test_dates_that_read_two_ways_name_the_option_that_settles_them(file):
    path = file(monthly("date,rain", "01/{m:02}/{y},{mm}"))
    with pytest.raises(InputError, match=r"row 3, column 'date': '01/02/2003' is ambiguous.*--dates day-first"):
        fit_rainfall(path, "6-9")
    fit = fit_rainfall(path, "6-9", options=RecordOptions(file=ReadOptions(dates="day-first")))
    assert list(yearly(fit).values()) == TOTALS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (wide("Year,", title="{} MAXIMUM (Centigrade)"), "cannot tell which columns hold the rainfall"),
        (POWER + wide("PARAMETER,YEAR,", "T2M,"), "not rainfall"),
        (daily("date,Agra,Pune", "{d:%Y-%m-%d},{mm},1"), "repeat --column"),
        (daily("STATION,DATE,PRCP", "IN1,{d:%Y-%m-%d},0.04"), "--unit inches"),
        (RAIN["day first"] + "\n31/06/2003,1", "row 1098, column 'Date': '31/06/2003' is not a date"),
        (RAIN["day first"] + "\n06/30/2006,1", "has the month first"),
        (RAIN["year and month"] + "\n2003,6,31", "row 38.*30 in row 7"),
        (wide("Year,").replace("60.0", "6O", 1), "row 3, column 'Apr': '6O' is not a number"),
        (wide("Year,", order=[1, 2, 3]), "No year has complete rainfall"),
        ("farmer,area\nF1,2", "no column gives the time"),
        ("date,rain\n", "no dated rows"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_rain_that_cannot_be_trusted_is_refused_with_the_cause(file, text, cause):
    with pytest.raises(InputError, match=cause):
        fit_rainfall(file(text), "6-9")


def means(fit):
    return dict(zip(fit.places["place"], fit.places["mean"], strict=True))


PLACES = (
    "State,District,Year,Jun\nA,East,2001,100\nA,East,2002,200\nA,East,2003,600\nA,West,2001,300\nA,west,2002,200\n"
)


def test_places_given_one_name_are_averaged_in_the_years_that_all_have(file):
    fit = fit_rainfall(file(PLACES), "6", rename=[("*st", "Both"), ("east", "Copy")])
    assert means(fit) == {"Both": 200, "Copy": 300}


def test_a_mistyped_place_gets_a_suggestion(file):
    with pytest.raises(InputError, match="Did you mean 'West'"):
        fit_rainfall(file(PLACES), "6", rename={"Wets": "Agra"})


def test_places_and_years_can_be_chosen(file):
    assert means(fit_rainfall(file(PLACES), "6", places=["east"], years=(2002, 2003))) == {"East": 400}


def test_namesakes_in_two_states_are_kept_apart(file):
    assert means(fit_rainfall(file(PLACES + "B,East,2001,50"), "6")) == {"East (A)": 300, "East (B)": 50, "West": 250}


def test_places_may_be_files_columns_points_or_an_unknown_heading(file):
    files = [file("Year,Jun\n2001,10", "Agra.csv"), file("Year,Jun\n2001,20", "Pune.csv")]
    columns = RecordOptions(columns=["Agra", "Pune"])
    expected = {"Agra": 10, "Pune": 20}
    assert means(fit_rainfall(files, "6")) == expected
    assert means(fit_rainfall(file("date,Agra,Pune\n2001-06,10,20"), "6", options=columns)) == expected
    assert means(fit_rainfall(file("Taluk,Year,Jun\nAgra,2001,10\nPune,2001,20"), "6")) == expected
    points = fit_rainfall(file("LAT,LON,YEAR,JUN\n1,2,2001,10\n1,3,2001,20"), "6")
    assert means(points) == {"lat 1 lon 2": 10, "lat 1 lon 3": 20}


def correlations(rain):
    frame = pd.DataFrame(rain).rename_axis("year").melt(var_name="district", value_name="Jun", ignore_index=False)
    pairs = fit_rainfall(frame.set_axis(frame.index + 2000), "6").tables()["rain_correlation"]
    upper = pairs.pivot(index="district", columns="other_district", values="correlation")
    return upper.fillna(upper.T).to_numpy()


def test_correlations_are_those_of_the_yearly_series():
    rain = np.random.default_rng(1).gamma(5, 50, (3, 12))
    assert correlations(dict(zip("ABC", rain, strict=True))) == pytest.approx(np.corrcoef(rain))


def test_correlations_from_different_years_are_made_possible_together():
    up, down, gap = [1, 2, 3], [3, 2, 1], [np.nan] * 3
    matrix = correlations({"A": up + up + gap, "B": up + gap + up, "C": gap + up + down})
    assert np.linalg.eigvalsh(matrix)[0] > -1e-9
    assert np.sign([matrix[0, 1], matrix[0, 2], matrix[1, 2]]).tolist() == [1, 1, -1]


QUOTES = [("2020-02-15", 800), ("2020-03-15", 900), ("2020-03-16", 1300), ("2020-03-17", 0), ("2020-04-15", 5000)]
QUOTES += [("2021-02-15", 1100), ("2021-03-15", 1300), ("2022-03-15", 9000)]


def quotes(header, row):
    lines = (row.format(d=pd.Timestamp(date), q=price, kg=price / 100, t=price * 10) for date, price in QUOTES)
    return "\n".join([header, *lines])


AGMARKNET = quotes(
    "Sl no.,District Name,Market Name,Commodity,Min Price (Rs./Quintal),Modal Price (Rs./Quintal),Price Date",
    "1,Agra,Jarar,Potato,5,{q},{d:%d-%b-%y}\n2,Agra,Jarar,Sweet Potato,5,70,{d:%d-%b-%y}",
)
WFP = quotes(
    "date,admin1,market,commodity,unit,priceflag,pricetype,currency,price,usdprice"
    "\n#date,#adm1,#loc,#item,#u,#f,#t,#c,#value,#u",
    "{d:%Y-%m-%d},UP,Agra,Potato,KG,actual,Wholesale,INR,{kg},1"
    "\n{d:%Y-%m-%d},UP,Agra,Potato,100 KG,actual,Wholesale,INR,{q},1"
    "\n{d:%Y-%m-%d},UP,Agra,Potato,KG,forecast,Wholesale,INR,77,1\n{d:%Y-%m-%d},UP,Agra,Oil,L,actual,Retail,INR,9,1",
)
PRICES = {
    "Agmarknet": AGMARKNET,
    "Agmarknet as HTML": "<div><table>"
    + "".join(
        f"<tr><td><span>{line.replace(',', '</span></td><td><span>')}</td></tr>" for line in AGMARKNET.split("\n")
    ),
    "data.gov.in": quotes(
        "State,District,Commodity,Arrival_Date,Min_x0020_Price,Max_x0020_Price,Modal_x0020_Price",
        "UP,Agra,Potato,{d:%d/%m/%Y},1,9999,{q}",
    ),
    "WFP": WFP,
    "per kilogram": quotes("date;price_per_kg", "{d:%d.%m.%Y};{kg}"),
    "per tonne, grouped": quotes("Date,Price (INR/tonne)", '"{d:%b %d, %Y}","{t:,}"'),
    "unit in the title": "Potato prices, Rs per quintal\n"
    + quotes("Date,Arrivals (Tonnes),Price", "{d:%d %b %Y},4,{q}"),
    "months across": "Potato (Rs/kg)\nYear,Jan,Feb,Mar\n2020,1,8,12\n2021,1,11,13\n2022,1,,90",
}


@pytest.mark.parametrize("layout", PRICES)
def test_every_export_of_the_same_prices_gives_the_same_seasons_per_tonne(file, layout):
    # The zero is missing, April is out of season, and 2022 has no February.
    fit = fit_prices(file(PRICES[layout]), "2-3", commodity="potato")
    assert yearly(fit) == pytest.approx({2020: 10_000, 2021: 12_000})


def test_the_price_table_is_in_the_scenario_currency(file):
    fit = fit_prices(file(AGMARKNET), "2-3", commodity="Potato", currency_factor=0.01, rename={"Agra": "UP"})
    (row,) = fit.tables()["prices"].itertuples()
    assert (row.region, row.spot_price, row.spot_cv) == ("UP", pytest.approx(110), pytest.approx(200**0.5 / 110))


@pytest.mark.parametrize(
    ("text", "commodity", "cause"),
    [
        (AGMARKNET, None, "mixes 'Potato', 'Sweet Potato'.*--commodity"),
        (AGMARKNET, "Potatoe", "Did you mean 'Potato'"),
        (WFP.replace("Wholesale", "Retail", 1), "Potato", '--where "pricetype=Retail"'),
        (WFP, "Oil", "'L' is not a weight"),
        (quotes("date,price", "{d:%Y-%m-%d},{q}"), None, "--unit kg"),
        (quotes("date,Min Price,Max Price", "{d:%Y-%m-%d},{q},{q}"), None, "--column"),
    ],
    ids=lambda value: "" if "\n" in str(value) else value,
)
def test_prices_that_cannot_be_averaged_name_the_option_that_settles_them(file, text, commodity, cause):
    with pytest.raises(InputError, match=cause):
        fit_prices(file(text), "2-3", commodity=commodity)


def test_a_unit_and_a_row_filter_can_be_given(file):
    text = quotes("date,grade,price", "{d:%Y-%m-%d},A,{q}\n{d:%Y-%m-%d},B,1")
    fit = fit_prices(file(text), "2-3", options=RecordOptions(unit="50 kg", where={"Grade": "a"}))
    assert yearly(fit) == {2020: 20_000, 2021: 24_000}
