"""Small files in each agency's layout, with made-up figures, and what Poland's rows must give.

An expected row is `year,sex,age,variant,quantity,value`.
"""

from typing import NamedTuple


class Sample(NamedTuple):
    name: str
    table: str  # cells between bars
    expected: str
    title: str = ""
    delimiter: str = ","

    @property
    def rows(self):
        return [line.split("|") for line in self.table.strip("\n").split("\n")]


MODIFIED = "\tLast modified: 01 Feb 2025;  Methods Protocol: v6 (2017)\n\n"
UN = "SortOrder|LocID|Notes|ISO3_code|ISO2_code|LocTypeName|Location|VarID|Variant|Time"
UN_POLAND = "9|616||POL|PL|Country/Area|Poland|2|Medium"
UN_BOOK = "Index|Variant|Region, subregion, country or area *|Notes|Location code|Type|Year"
FIVE_YEAR_RATES = dict(zip(range(15, 50, 5), [10, 50, 100, 80, 30, 9, 1], strict=True))  # 1.4

SAMPLES = {
    "HMD life table, 5x5": Sample(
        "POL.txt",
        "Year|Age|mx|qx|lx|Lx\n"
        "2000-2004|0|0.00700|0.007|100000|99400\n"
        "2000-2004|1-4|0.00030|0.001|99300|397000\n"
        "2000-2004|110+|.|1.000|0|0",
        "2002,female,0,,mx,0.00700 2002,female,1,,mx,0.00030 2002,female,110,,mx,",
        f"Poland, Life tables (period 5x5), Females{MODIFIED}",
        "   ",
    ),
    "HMD death rates": Sample(
        "POL.txt",
        "Year|Age|Female|Male|Total\n2000|109|0.000000|.|1.250",
        "2000,female,109,,mx,0.000000 2000,male,109,,mx, 2000,both,109,,mx,1.250",
        f"Poland, Total Population, Death rates (period 1x1), {MODIFIED}",
        "   ",
    ),
    "HMD population across new borders": Sample(
        "POL.txt",
        "Year|Age|Female|Male|Total\n1959-|0|1.00|2.00|3.00\n1959+|0|4.00|5.00|9.00",
        "1959,female,0,,population,4.00 1959,male,0,,population,5.00 1959,both,0,,population,9.00",
        f"Poland, Population size (abridged){MODIFIED}",
        "   ",
    ),
    "HMD life table without its title": Sample(
        "POL.mltper_1x1.txt",
        "Year|Age|mx|qx\n2000|0|0.008|0.008",
        "2000,male,0,,mx,0.008",
        "",
        "  ",
    ),
    "HFD total fertility": Sample(
        "download.txt",
        "Year|TFR|TFR40\n2000|1.367|1.340\n2001|1.315|1.290",
        "2000,both,,,tfr,1.367 2001,both,,,tfr,1.315",
        "Poland, Period total fertility rates and period total fertility rates by age 40\n"
        "Last modified: 01/02/2025\n",
        "   ",
    ),
    "HFD fertility by age and birth order": Sample(
        "download.txt",
        "Year|Age|ASFR|ASFR1\n2000|12-|0.001|0.001\n2000|55+|0.001|0\n"
        + "\n".join(f"2000|{age}|0.03|0.01" for age in range(13, 55)),
        "2000,both,,,tfr,1.262",
        "Poland, Period fertility rates by calendar year, age and birth order (Lexis squares)\n"
        "Last modified: 01/02/2025\n",
        "   ",
    ),
    "HFD exposures": Sample(
        "download.txt",
        "Year|Age|Exposure\n2000|20|310000.25",
        "2000,female,20,,population,310000.25",
        "Poland, Female population exposure by calendar year and age\nLast modified: 01/02/2025\n",
        "   ",
    ),
    "Eurostat's explorer, ages across": Sample(
        "download.csv",
        "TIME|GEO/AGE|Less than 1 year|1 year\n2012|Spain|5|6\n2012|Poland|180500|190500",
        "2012,female,0,,population,180500 2012,female,1,,population,190500",
        "Population on 1 January by age and sex [demo_pjan]\nSEX\tFemales\n",
        "\t",
    ),
    "Eurostat's explorer, ages down": Sample(
        "download.csv",
        "AGE/SEX|Males|Females\n5 years|180500|170500",
        "2012,male,5,,population,180500 2012,female,5,,population,170500",
        "Population on 1 January by age and sex [demo_pjan]\nGEO\tPoland\nTIME\t2012\n",
        "\t",
    ),
    "UN Data Portal": Sample(
        "unpopulation_dataportal.csv",
        "IndicatorId|IndicatorName|Location|Iso3|TimeId|Time|Variant|Sex|AgeStart|Age|Value\n"
        "46|Population by 5-year age groups and sex|Poland|POL|81|2030|Median|Male|5|5-9|850500\n"
        "64|Deaths by age and sex|Poland|POL|81|2030|Median|Male|5|5-9|70",
        "2030,male,5,Median,population,850500",
    ),
    "World Bank, with a country that has only a code": Sample(
        "API.csv",
        "Country Name|Country Code|Indicator Code|2020\n"
        "|AFE|SP.DYN.TFRT.IN|4.4\nPolska|POL|SP.DYN.TFRT.IN|1.39",
        "2020,both,,,tfr,1.39",
    ),
    "codes beside labels, as the Australian bureau writes": Sample(
        "download.csv",
        "MEASURE|Measure|AGE|Age|Region|TIME|Time|Value\n"
        + "\n".join(
            f"{code}|{measure}|A{age}|{age} - {age + 4}|Poland|2017|2017|{rate * code}"
            for age, rate in FIVE_YEAR_RATES.items()
            for code, measure in [(1, "Fertility rate"), (900, "Births")]
        ),
        "2017,both,,,tfr,1.4",
    ),
    "Eurostat, old layout": Sample(
        "download.tsv",
        "indic_de,geo\\time|2019 |2018 |2017 \n"
        "AGEMOTH,PL|29.7 |29.6 |29.5 \n"
        "TOTFERRT,PL|1.44 bep|: p|1.48 \n"
        "TOTFERRT,PT|1.43 |1.42 |1.38 ",
        "2017,both,,,tfr,1.48 2018,both,,,tfr, 2019,both,,,tfr,1.44",
        delimiter="\t",
    ),
    "Eurostat fertility by age, with totals": Sample(
        "estat_demo_frate.tsv",
        "freq,unit,agedef,age,geo\\TIME_PERIOD|2020 \n"
        "A,NR,REACH,TOTAL,PL|1.38 \nA,NR,COMPLET,TOTAL,PL|1.39 \nA,NR,COMPLET,Y20,PL|0.03 ",
        "2020,both,,,tfr,1.39",
        delimiter="\t",
    ),
    "Eurostat projected fertility, by age alone": Sample(
        "estat_proj_23naasfr.tsv",
        "freq,projection,age,unit,geo\\TIME_PERIOD|2030 \nA,LFRT,Y_GE50,NR,PL|0.001 \n"
        + "".join(f"A,LFRT,Y{age},NR,PL|0.04 \n" for age in range(15, 50))
        + "A,LFRT,Y15-19,NR,PL|0.04 \nA,LFRT,Y_LT15,NR,PL|0.002 ",
        "2030,both,,LFRT,tfr,1.403",
        delimiter="\t",
    ),
    "Eurostat projected mortality": Sample(
        "proj_23naasmr.tsv",
        "freq,projection,sex,age,unit,geo\\TIME_PERIOD|2030 \n"
        "A,BSL,F,Y10,NR,PL|0.0001 \nA,BSL,F,Y2,NR,PL|0.0002 \n"
        "A,BSL,F,Y_GE100,NR,PL|0.5 \nA,BSL,F,Y_LT1,NR,PL|0.003 ",
        "2030,female,0,BSL,mx,0.003 2030,female,2,BSL,mx,0.0002 "
        "2030,female,10,BSL,mx,0.0001 2030,female,100,BSL,mx,0.5",
        delimiter="\t",
    ),
    "Eurostat life table, whose open group moves": Sample(
        "demo_mlifetable.tsv",
        "freq,indic_de,sex,age,geo\\TIME_PERIOD|2000 |2020 \n"
        "A,DEATHRATE,T,Y85,PL|: |0.1 \nA,DEATHRATE,T,Y_GE85,PL|0.2 |0.18 \n"
        "A,DEATHRATE,T,Y_GE95,PL|: |0.4 \nA,PROBDEATH,T,Y85,PL|: |0.09 ",
        "2000,both,85,,mx,0.2 2020,both,85,,mx,0.1 2020,both,95,,mx,0.4",
        delimiter="\t",
    ),
    "Eurostat population": Sample(
        "demo_pjan.tsv",
        "freq,unit,age,sex,geo\\TIME_PERIOD|2020 \nA,NR,TOTAL,M,PL|60 \nA,NR,UNK,M,PL|0 \n"
        "A,NR,Y1,M,PL|20 \nA,NR,Y2,M,PL|: \nA,NR,Y_LT1,M,PL|10 \nA,NR,Y_OPEN,M,PL|30 ",
        "2020,male,0,,population,10 2020,male,1,,population,20 2020,male,2,,population,30",
        delimiter="\t",
    ),
    "Eurostat projected population": Sample(
        "proj_23np.tsv",
        "freq,projection,sex,age,unit,geo\\TIME_PERIOD|2030 \nA,HMIGR,T,Y_LT15,PER,PL|90 \n"
        "A,HMIGR,T,Y_GE80,PER,PL|50 \nA,HMIGR,T,Y_GE100,PER,PL|5 \nA,HMIGR,T,Y_LT1,PER,PL|7 ",
        "2030,both,0,HMIGR,population,7 2030,both,100,HMIGR,population,5",
        delimiter="\t",
    ),
    "Eurostat SDMX-CSV": Sample(
        "download.csv",
        "DATAFLOW|LAST UPDATE|freq|projection|sex|age|unit|geo|TIME_PERIOD|OBS_VALUE|OBS_FLAG\n"
        "ESTAT:PROJ_23NAASMR(1.0)|28/06/23 23:00:00|A|BSL|M|Y_LT1|NR|PL|2030|0.0035|p",
        "2030,male,0,BSL,mx,0.0035",
    ),
    "Eurostat SDMX-CSV with labels": Sample(
        "download.csv",
        "DATAFLOW|freq|sex|age|geo|TIME_PERIOD|OBS_VALUE\n"
        "ESTAT:DEMO_PJAN(1.0)|Annual|Females|Less than 1 year|Poland|2020|17\n"
        "ESTAT:DEMO_PJAN(1.0)|Annual|F:Females|Y5:5 years|Poland|2020|18\n"
        "ESTAT:DEMO_PJAN(1.0)|Annual|Females|100 years or over|Poland|2020|4",
        "2020,female,0,,population,17 2020,female,5,,population,18 2020,female,100,,population,4",
    ),
    "Eurostat SDMX-CSV 2": Sample(
        "download.csv",
        "STRUCTURE|STRUCTURE_ID|STRUCTURE_NAME|freq|Time frequency|indic_de|Demographic indicator|"
        "geo|Geopolitical entity (reporting)|TIME_PERIOD|Time|OBS_VALUE|Observation value\n"
        "dataflow|ESTAT:DEMO_FIND(1.0)|Fertility indicators|A|Annual|TOTFERRT|"
        "Total fertility rate|PL|Poland|2020||1.39|",
        "2020,both,,,tfr,1.39",
    ),
    "UN indicators": Sample(
        "WPP2024.csv",
        f"{UN}|TPopulation1Jan|TPopulation1July|TPopulationMale1July|PopDensity|TFR|CDR\n"
        f"{UN_POLAND}|2030|37300.5|37200.25|18000.125|121.5|1.325|11.5\n"
        "1|923|||||Eastern Europe|2|Medium|2030|9.5|9.5|4.5|15.5|1.4|13.5",
        "2030,both,,Medium,population,37200.25 2030,male,,Medium,population,18000.125 "
        "2030,both,,Medium,tfr,1.325",
    ),
    "UN life table": Sample(
        "WPP2024.csv",
        f"{UN}|MidPeriod|SexID|Sex|AgeGrp|AgeGrpStart|AgeGrpSpan|mx|qx|lx|Lx\n"
        f"{UN_POLAND}|2030|2030.5|3|Total|100+|100|-1|0.45|1|2500.5|5500.5",
        "2030,both,100,Medium,mx,0.45",
    ),
    "UN fertility by age": Sample(
        "WPP2019.csv",
        f"{UN}|MidPeriod|AgeGrp|ASFR|PASFR|Births\n"
        + "".join(
            f"{UN_POLAND}|2030-2035|2033|{age}-{age + 4}|{rate}|14.5|9.5\n"
            for age, rate in FIVE_YEAR_RATES.items()
        ),
        "2033,both,,Medium,tfr,1.4",
    ),
    "UN workbook, ages across": Sample(
        "WPP2024.csv",
        f"{UN_BOOK}|0|1|100+\n1|Estimates|Regions||1802|Label/Separator||...|...|...\n"
        "2|Estimates|Poland||616|Country/Area|2020|170.5|180.25|4.5",
        "2020,female,0,Estimates,population,170.5 2020,female,1,Estimates,population,180.25 "
        "2020,female,100,Estimates,population,4.5",
        "United Nations\nPopulation Division\nWorld Population Prospects 2024\n"
        "File POP/01-3: Female population by single age (thousands)\n\n",
    ),
    "UN workbook, periods across": Sample(
        "WPP2019.csv",
        "Index|Variant|Region, subregion, country or area *|Country code|2020-2025|2025-2030\n"
        "1|Low variant|Poland|616|1.22|1.11",
        "2023,both,,Low variant,tfr,1.22 2028,both,,Low variant,tfr,1.11",
        "Population Division\nFile FERT/4: Total fertility (live births per woman)\n",
    ),
    "UN workbook of indicators": Sample(
        "WPP2024.csv",
        f"{UN_BOOK}|Total Population, as of 1 January (thousands)|"
        "Total Population, as of 1 July (thousands)|Population Change (thousands)|"
        "Crude Death Rate (deaths per 1,000 population)|Infant Mortality Rate|"
        "Total Fertility Rate (live births per woman)\n"
        "1|Medium|Poland||616|Country/Area|2030|37300.5|37200.5|-200.5|11.5|3.5|1.33",
        "2030,both,,Medium,population,37200.5 2030,both,,Medium,tfr,1.33",
    ),
    "World Bank": Sample(
        "API.csv",
        "Country Name|Country Code|Indicator Name|Indicator Code|2021|2022\n"
        "Poland|POL|Wanted fertility rate (births per woman)|SP.DYN.WFRT|2.5|2.5\n"
        "Poland|POL|Fertility rate, total (births per woman)|SP.DYN.TFRT.IN|1.33|\n"
        "Poland|POL|Population ages 80 and above, female|SP.POP.80UP.FE|1100|1150\n"
        "Poland|POL|Population, female (% of total)|SP.POP.TOTL.FE.ZS|51.6|51.6",
        "2021,both,,,tfr,1.33 2022,both,,,tfr, "
        "2021,female,80,,population,1100 2022,female,80,,population,1150",
        '"Data Source","World Development Indicators",\n\n"Last Updated Date","2025-01-28",\n\n',
    ),
    "World Bank DataBank": Sample(
        "Data.csv",
        "Series Name|Series Code|Country Name|Country Code|1990 [YR1990]|2023 [YR2023]\n"
        "Fertility rate, total (births per woman)|SP.DYN.TFRT.IN|Poland|POL|2.06|..\n|||||\n"
        "Data from database: World Development Indicators|||||\nLast Updated: 01/28/2025|||||",
        "1990,both,,,tfr,2.06 2023,both,,,tfr,",
    ),
    "Our World in Data, with projections": Sample(
        "chart.csv",
        "Entity|Code|Year|Fertility rate - Sex: all - Age: all - Variant: estimates|"
        "Fertility rate - Sex: all - Age: all - Variant: medium\n"
        "Côte d'Ivoire|CIV|2023|4.28|\nPoland|POL|2023|1.31|\nPoland|POL|2024||1.32",
        "2023,both,,estimates,tfr,1.31 2024,both,,medium,tfr,1.32",
    ),
    "Our World in Data, short names": Sample(
        "chart.csv",
        "entity|code|year|population__sex_female__age_5_9__variant_estimates\nPoland|POL|2023|950",
        "2023,female,5,estimates,population,950",
    ),
    "Our World in Data, named by the file": Sample(
        "children-per-woman-un.csv",
        "Entity|Code|Year|Indicator 12\nPoland|POL|2023|1.31",
        "2023,both,,,tfr,1.31",
    ),
    "plain": Sample(
        "fertility.csv",
        "year|value\n2030|1.412\n2020|1.385",
        "2020,both,,,tfr,1.385 2030,both,,,tfr,1.412",
    ),
    "plain, a column for each variant": Sample(
        "paths.csv",
        "year|tfr_low|tfr_high|notes\n2030|1.1|1.9|a guess",
        "2030,both,,low,tfr,1.1 2030,both,,high,tfr,1.9",
    ),
    "plain, a column for each country": Sample(
        "tfr.csv", "year|Spain|Poland\n2030|1.2|1.3", "2030,both,,,tfr,1.3"
    ),
    "plain, a column for each age": Sample(
        "mortality.csv",
        "year|0|65\n2030|0.003|0.015",
        "2030,both,0,,mx,0.003 2030,both,65,,mx,0.015",
    ),
}
