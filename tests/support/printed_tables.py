"""Eight quarters from 2015Q2, or months from March 2015, as statistical programs print them."""

VALUES = [204.8, 209.6, 209.3, 214.1, 218.9, 218.6, 223.4, 228.2]
_QUARTERS = [(2015 + (n + 1) // 4, (n + 1) % 4 + 1) for n in range(8)]


def _lines(form):
    return "".join(
        form.format(n=n + 1, z=n, y=y, q=q, m=3 * q - 2, x=x, u=round(x / 40, 2)) + "\n"
        for n, ((y, q), x) in enumerate(zip(_QUARTERS, VALUES, strict=True))
    )


QUARTERLY = {
    "R ts": (
        "> gdp\n"
        "      Qtr1  Qtr2  Qtr3  Qtr4\n"
        "2015       204.8 209.6 209.3\n"
        "2016 214.1 218.9 218.6 223.4\n"
        "2017 228.2                  \n"
    ),
    "R mts": "          gdp    u\n" + _lines("{y} Q{q} {x} {u:4.2f}"),
    "R data frame": "        date   gdp    u\n" + _lines("{n} {y}-{m:02}-01 {x} {u:4.2f}"),
    "R xts": "             gdp    u\n" + _lines("{y}-{m:02}-01 {x} {u:4.2f}"),
    "R tibble": (
        "# A tibble: 8 × 3\n  date         gdp     u\n  <date>     <dbl> <dbl>\n"
        + _lines("{n} {y}-{m:02}-01 {x}  {u:4.2f}")
    ),
    "R in knitr": "##           gdp    u\n" + _lines("## {y} Q{q} {x} {u:4.2f}"),
    "Stata list": (
        ". list\n\n     +-----------------------+\n     |   date     gdp      u |\n"
        "     |-----------------------|\n"
        + _lines("  {n}. | {y}q{q}   {x}   {u:4.2f} |").replace(
            "  6.", "     |" + "-" * 23 + "|\n  6."
        )
        + "     +-----------------------+\n"
    ),
    "Stata clean": "         date     gdp      u  \n"
    + _lines("  {n}.   {y}q{q}   {x}   {u:4.2f}  "),
    "pandas frame": "          gdp     u\ndate               \n" + _lines("{y}Q{q}  {x}  {u:4.2f}"),
    "pandas numbered": "     date    gdp     u\n" + _lines("{z}  {y}Q{q}  {x}  {u:4.2f}"),
    "pandas series": "date\n"
    + _lines("{y}Q{q}    {x}")
    + "Freq: Q-DEC, Name: gdp, dtype: float64\n",
    "gretl": "\n                gdp            u\n\n"
    + _lines("{y}:{q}        {x}         {u:4.2f}"),
    "EViews": (
        "=======================\n  obs      gdp       u\n=======================\n"
        + _lines("{y}Q{q}   {x}    {u:4.2f}")
        + "=======================\n"
    ),
    "SAS": "The SAS System\n\nObs     date      gdp       u\n\n"
    + _lines("  {n}    {y}Q{q}    {x}    {u:4.2f}"),
    "MATLAB": "     date      gdp      u  \n    ______    _____    ____\n\n"
    + _lines("    {y}Q{q}    {x}    {u:4.2f}"),
    "Julia": (
        "8×3 DataFrame\n Row │ date        gdp      u\n     │ Date        Float64  Float64\n"
        "─────┼──────────────────────────────\n"
        + _lines("   {n} │ {y}-{m:02}-01    {x}     {u:4.2f}")
    ),
    "Markdown": "| date | gdp | u |\n|:---|---:|---:|\n" + _lines("| {y}Q{q} | {x} | {u} |"),
    "SQL": (
        "+--------+-------+------+\n| date   | gdp   | u    |\n+--------+-------+------+\n"
        + _lines("| {y}Q{q} | {x} | {u:4.2f} |")
        + "+--------+-------+------+\n8 rows in set (0.00 sec)\n"
    ),
}
MONTHLY = {
    "R ts": (
        "       Jan   Feb   Mar   Apr   May   Jun   Jul   Aug   Sep   Oct   Nov   Dec\n"
        "2015             204.8 209.6 209.3 214.1 218.9 218.6 223.4 228.2    NA    NA\n"
        "2016    NA                                                                  \n"
    ),
    "R ts, wrapped": (
        "       Jan   Feb   Mar   Apr   May   Jun\n"
        "2015             204.8 209.6 209.3 214.1\n"
        "2016                                    \n"
        "       Jul   Aug   Sep   Oct   Nov   Dec\n"
        "2015 218.9 218.6 223.4 228.2            \n"
        "2016                                    \n"
    ),
    "R mts": "           gdp    u\n"
    + "".join(
        f"{month} 2015 {x} 5.10\n"
        for month, x in zip(
            ["Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct"], VALUES, strict=True
        )
    ),
}
YEARLY = {
    "R ts": (
        "Time Series:\nStart = 2008 \nEnd = 2015 \nFrequency = 1 \n"
        "[1] 204.8 209.6 209.3 214.1 218.9\n[6] 218.6 223.4 228.2\n"
    ),
    "R mts": "Time Series:\nStart = 2008 \nEnd = 2015 \nFrequency = 1 \n       gdp   u\n"
    + "".join(f"{2008 + n} {x} 5.1\n" for n, x in enumerate(VALUES)),
}
