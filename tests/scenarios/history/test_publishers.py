"""Each known publisher's layout, with made-up values."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contract_farming.scenarios import InputError
from contract_farming.scenarios.history.publishers import PUBLISHERS
from support.downloads import HOURS, fitted, lines, seasons

TWO_FEBRUARIES = [*pd.date_range("2021-02-01", "2021-02-28"), *pd.date_range("2022-02-01", "2022-02-28")]
NOAA = lines("STATION,NAME,DATE,PRCP,PRCP_ATTRIBUTES", 'X1,"HILL, XX",{t:%F},2.5,"T,,7,0700"', TWO_FEBRUARIES)
DEKADS = "date,adm2_id,ADM2_PCODE,n_pixels,rfh,rfh_avg,r1h,rfq,version\n#date,#adm2+id,#adm2+code,,#rfh,#avg,#r1h,#q,#s"
DEKADS += "".join(
    f"\n{year}-02-{day},7,XX07,9,{mm},5,70,120,{version}"
    for year, version in ((2021, "final"), (2022, "forecast"))
    for day, mm in (("01", 10), (11, 20), (21, 40))
)
INMET = "REGIAO:;S\nESTACAO:;COLINA\nLATITUDE:;-25,1\nDATA DE FUNDACAO:;07/05/00\n"
INMET += "Data;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);PRESSAO ATMOSFERICA, HORARIA (mB);"
MET_OFFICE = """Hill
Estimated data is marked with a * after the value.
Missing data (more than 2 days missing in month) is marked by  ---.
   yyyy  mm   tmax    tmin      af    rain     sun
              degC    degC    days      mm   hours
   2018   2    ---     ---     ---    31.5
   2019   2    8.1     1.0       3     ---    60.0
   2020   2    8.1*    1.0*      3*   42.5*   60.0*
   2021   2    8.1     1.0       3    53.5    60.0#  Provisional
Site closed
"""
DSSAT = "*WEATHER DATA : Hill\n\n@ INSI      LAT     LONG  ELEV\n  HILL   10.000   20.000   100\n"

RAIN = {
    "India Meteorological Department": [("SUBDIVISION,YEAR,JAN,FEB,DEC,ANNUAL,JF\nHill,2021,1,12,3,99,13", [12])],
    "ICRISAT": [("Dist Code,Year,State Code,Dist Name,FEBRUARY PRECIPITATION (Millimeters)\n1,2021,2,Hill,12", [12])],
    "NASA POWER": [
        ("PARAMETER,YEAR,JAN,FEB,ANN\nPRECTOTCORR,2021,1,2,9\nT2M,2021,20,20,20", [56]),
        ("PARAMETER,YEAR,JAN,FEB\nPRECTOTCORR,2021,1,2.01\nPRECTOTCORR_SUM,2021,31,56.2", [56.2]),
        (lines("PRECTOTCORR (mm/hour)\nYEAR,MO,DY,HR,PRECTOTCORR", "2021,2,{t.day},{t.hour},0.25", HOURS), [168]),
        (lines("PRECTOTCORR (mm/day)\nYEAR,MO,DY,HR,PRECTOTCORR", "2021,2,{t.day},{t.hour},2", HOURS), [56]),
    ],
    "NOAA Climate Data Online": [
        (NOAA, [70, 70]),
        (NOAA.replace('2022-02-09,2.5,"T,,', '2022-02-09,250.5,",O,'), [70]),
        (NOAA.replace('2022-02-09,2.5,"T,,', '2022-02-09,0.0,"P,,'), [70]),
        ('STATION,DATE,PRCP,PRCP_ATTRIBUTES\nX1,2021-02,7.5,",T,,7"\nX1,2022-02,3.5,"4,,,7"', [7.5]),
    ],
    "NOAA summary of the day": [
        (lines("STATION,DATE,PRCP,PRCP_ATTRIBUTES,FRSHTT", "1,{t:%F},0.10,G,0", TWO_FEBRUARIES)[:-3] + "I,0", [71.12])
    ],
    "NOAA GHCN, by station": [
        (
            lines(
                "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG",
                "X1,{t:%Y%m%d},TMAX,310,,\nX1,{t:%Y%m%d},PRCP,25,,",
                TWO_FEBRUARIES,
            )
            + "G",
            [70],
        )
    ],
    "Open-Meteo": [
        (
            "location_id,latitude,longitude\n0,1.5,2.5\n1,3.5,4.5\n\n"
            + lines("location_id,time,rain_sum (inch),precipitation_sum (inch)", "0,{t:%F},0,0.1\n1,{t:%F},0,0.2"),
            [71.12, 142.24],
        ),
        (lines("time,rain (mm),precipitation (mm)", "{t:%FT%R},0,0.5", HOURS), [336]),
    ],
    "CHIRPS, from the Humanitarian Data Exchange": [(DEKADS, [70])],
    "INMET": [
        (lines(INMET, "{t:%Y/%m/%d};{t:%H%M} UTC;,2;901,5;", HOURS).encode("cp1252"), [134.4]),
        (lines("Nome: X\n\nData Medicao;PRECIPITACAO TOTAL, DIARIO (AUT)(mm);VENTO, A, B;", "{t:%F};1,5;null;"), [42]),
    ],
    "Met Office": [(MET_OFFICE, [31.5, 42.5, 53.5])],
    "DSSAT": [
        (
            lines(DSSAT + "@DATE  SRAD  TMAX  TMIN  RAIN  DEWP  WIND", "{t:%y%j}  13.9        26.9   1.5N       100"),
            [42],
        ),
        (lines(DSSAT + "@  DATE  SRAD  TMAX  TMIN  RAIN", "{t:%Y%j}  13.9  30.0  26.9   1.5"), [42]),
        (lines(DSSAT + "@DATE  SRAD  RAIN", "05{t:%j}  13.9   1.5"), [42]),
    ],
    "Bureau of Meteorology": [
        (
            lines(
                "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
                "Period over which rainfall was measured (days),Quality",
                "IDCJAC0009,001234,2021,02,{t:%d},1.5,1,Y",
            ),
            [42],
        )
    ],
}

FEWS = "market,product,price_type,period_date,start_date,value,currency,unit,common_unit,common_unit_price\n"
FEWS += "Hill,Maize,Retail,2021-02-28,2021-02-01,4500,KES,90_kg,kg,50\n"
FEWS += "Hill,Maize,Retail,2022-02-28,2022-02-01,7,KES,kg,kg,7"
FAOSTAT = "Area,Element,Item,Year,Months,Unit,Value\nLand,Producer Price (USD/tonne),Yams,2021,Annual value,USD,300"
NASS = "Year,Period,Week Ending,Geo Level,State,County,Commodity,Data Item,Value" + "".join(
    f'\n{when},,STATE,HILL,,HAY,"HAY - PRICE RECEIVED, MEASURED IN $ / TON",{value}'
    for when, value in (("2021,FEB", 90.718474), ("2021,MARKETING YEAR", 5), ("2022,FEB", " (D)"), ("2022,YEAR", 5))
)
PRICES = {
    "Agmarknet": [
        ("Market,Variety,Arrival_Date,Modal_Price\nHill,Red,01/02/2021,800\nHill,Big,01/02/2021,900", [8500])
    ],
    "World Food Programme": [
        ("date,market,commodity,unit,currency,price,usdprice\n2021-02-15,Hill,Maize,2.5 KG,KES,100,1", [40_000]),
        ("mkt_name,cm_name,cur_name,um_name,mp_month,mp_year,mp_price\nHill,Maize,KES,KG,2,2021,40", [40_000]),
    ],
    "FAOSTAT": [(FAOSTAT, [300]), (FAOSTAT + "\nLand,Producer Price (USD/tonne),Yams,2020,February,USD,200", [200])],
    "FEWS NET": [(FEWS, [50_000, 7000])],
    "USDA NASS": [(NASS, [100])],
}
CASES = [
    pytest.param(kind, name, *case, id=name)
    for kind, files in (("rain", RAIN), ("prices", PRICES))
    for name, cases in files.items()
    for case in cases
]


@pytest.mark.parametrize(("kind", "publisher", "content", "expected"), CASES)
def test_a_publishers_file_is_read_as_downloaded(tmp_path, kind, publisher, content, expected):
    fit = fitted(tmp_path, kind, content)
    assert seasons(fit) == pytest.approx(expected)
    assert fit.read_as[0].publisher == publisher


def test_wholesale_or_retail_is_asked_and_the_volume_is_never_the_price(tmp_path):
    text = "Commodity,Market,Wholesale,Retail,Supply Volume,County,Date\nBeans,Hill,80.00/Kg, - ,900,North,2021-02-03"
    text += '\nBeans,Hill,"9,000.00/90 Kg",120.00/Kg,700,North,2021-02-04\nBeans,Hill, - ,130.00/Kg,5,North,2021-02-05'
    with pytest.raises(InputError, match=r"'Wholesale', 'Retail'.*--column"):
        fitted(tmp_path, "prices", text, unit="kg")
    fit = fitted(tmp_path, "prices", text, columns=["wholesale"])
    assert (fit.read_as[0].publisher, seasons(fit)) == ("KAMIS", [90_000])


def test_every_publisher_of_rain_or_prices_has_a_file_here():
    assert {one.name for one in PUBLISHERS if one.subject != "harvests"} == {*RAIN, *PRICES, "KAMIS"}


def test_running_totals_are_not_added_up(tmp_path):
    with pytest.raises(InputError, match=r"running total.*--column rfh"):
        fitted(tmp_path, "rain", DEKADS, columns=["r1h"])


def test_a_price_per_common_unit_is_not_divided_by_the_rows_own(tmp_path):
    assert seasons(fitted(tmp_path, "prices", FEWS, columns=["common_unit_price"])) == [50_000, 7000]


@settings(max_examples=40)
@given(st.sampled_from(CASES), st.integers(0, 400), st.sampled_from(["", ",", "\n", "0", "-", " ", "x", "/", ":"]))
def test_a_damaged_download_is_read_or_refused_and_never_crashes(tmp_path_factory, case, position, noise):
    kind, _, content, _ = case.values
    content = content if isinstance(content, bytes) else content.encode()
    position %= len(content)
    try:
        fit = fitted(
            tmp_path_factory.getbasetemp(), kind, content[:position] + noise.encode() + content[position + 1 :]
        )
    except InputError as error:
        assert "download.csv" in str(error)
    else:
        assert fit.read_as[0].rows_used > 0 and min(seasons(fit)) >= 0
