"""`ceef covariance`: test whether the columns of a data table are independent."""

import dataclasses
from dataclasses import dataclass
from itertools import islice
from typing import Annotated

from typer import Argument, Option

from ceef._cli.command import command
from ceef._cli.options import DecimalMark, Delimiter, Encoding, Output, Running, Skip
from ceef._cli.output import print_table
from ceef._cli.statistics_options import Resampling, with_options


@dataclass(frozen=True)
class TableLayout:
    """How the file is laid out."""

    heading = "Reading the file"
    exclude: Annotated[
        list[str] | None,
        Option(
            "--exclude",
            metavar="NAME",
            help="A column to leave out; without a header, its number from 1. May be repeated.",
        ),
    ] = None
    row_names: Annotated[
        bool | None,
        Option("--row-names/--no-row-names", help="Whether the first column names the rows."),
    ] = None
    header: Annotated[
        bool | None,
        Option("--header/--no-header", help="Whether the first row names the columns."),
    ] = None
    transpose: Annotated[
        bool, Option("--transpose", help="The file has a row for each variable.")
    ] = False
    skip: Skip = 0
    delimiter: Delimiter = None
    decimal: DecimalMark = None
    encoding: Encoding = None
    key: Annotated[
        str | None, Option("--key", metavar="NAME", help="Which sheet, or file of a zip archive.")
    ] = None


@command("table.csv --top 5")
def covariance(
    file: Annotated[
        str, Argument(metavar="FILE", help="A table in any format, or - for standard input.")
    ],
    order: Annotated[
        int, Option("-m", "--order", metavar="N", help="The highest order of C_m used; even.")
    ] = 4,
    *,
    top: Annotated[
        int, Option("--top", min=0, metavar="N", help="How many variables to list.")
    ] = 10,
    series: Annotated[
        bool, Option("--series", help="The rows are times: resample by shifting each column.")
    ] = False,
    resampling: Resampling,
    layout: TableLayout,
    output: Output,
    running: Running,
) -> None:
    """Test whether the columns of a data table are independent.

    Rows are samples.
    """
    import ceef
    from ceef._stats.data_table_file import read_data_table

    table = read_data_table(file, **dataclasses.asdict(layout))
    test = with_options(ceef.covariance_test, running, resampling)
    result = test(table, order=order, series=series)
    row = [result.statistic, result.pvalue, result.samples, len(result.variables)]
    columns = ["statistic", "pvalue", "samples", "variables", "combined_pvalue"]
    output.show(columns, [[*row, result.combined_pvalue]], vars(result))
    if top and output.is_text:
        print()
        largest = islice(result.variables.items(), top)
        print_table(["variable", "zscore"], [[str(name), round(z, 2)] for name, z in largest])
