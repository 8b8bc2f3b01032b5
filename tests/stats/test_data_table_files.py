import gzip
import io

import numpy as np
import pandas as pd
import pytest

from ceef import InputError, InputWarning, covariance_test
from ceef._stats.data_table_file import read_data_table

pytestmark = pytest.mark.filterwarnings("error::ceef.InputWarning")
VALUES = np.random.default_rng(0).normal(0, 30, (20, 6)).round(4)
VALUES[[0, 0, 5, 19], [0, 5, 2, 5]] = np.nan
NAMES = ["age", "body mass", "%fat", "höhe", "x2", "2nd"]
FRAME = pd.DataFrame(VALUES, columns=NAMES)
LABELLED = FRAME.set_axis([f"s {at}" for at in range(20)])
NUMBERS = list(range(1, 7))


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


FORMS = {
    "plain": (FRAME.to_csv(index=False), NAMES),
    "pandas": (FRAME.to_csv(), NAMES),
    "saved twice": (FRAME.to_csv(index_label="Unnamed: 0"), NAMES),
    "row names": (LABELLED.to_csv(index_label="sample"), NAMES),
    "R": (LABELLED.to_csv(sep=" ", na_rep="NA", index_label=False, quoting=2), NAMES),
    "tabs": (LABELLED.to_csv(sep="\t"), NAMES),
    "Excel in German": (FRAME.to_csv(sep=";", decimal=",", index=False).encode("cp1252"), NAMES),
    "Excel's errors": (FRAME.to_csv(na_rep="#N/A", index=False, lineterminator="\r\n"), NAMES),
    "UTF-16": (FRAME.to_csv(sep="\t", index=False).encode("utf-16"), NAMES),
    "gzip": (gzip.compress(FRAME.to_csv(na_rep="?").encode()), NAMES),
    "a title": ("# exported\nMeasurements\n" + FRAME.to_csv(index=False), NAMES),
    "no header": (FRAME.to_csv(index=False, header=False), NUMBERS),
    "only row names": (LABELLED.to_csv(header=False), list(range(2, 8))),
    "numbered columns": (pd.DataFrame(VALUES).to_csv(), list("012345")),
    "the same without an index": (pd.DataFrame(VALUES).to_csv(index=False), list("012345")),
    "savetxt": (saved(lambda f: np.savetxt(f, VALUES, header="a b c d e f")), list("abcdef")),
    "workbook": (saved(LABELLED.to_excel), NAMES),
    "Parquet": (saved(LABELLED.to_parquet), NAMES),
    "Parquet without names": (saved(pd.DataFrame(VALUES).to_parquet), list("012345")),
    "dates first": (FRAME.set_axis(range(200101, 200121)).to_csv(index_label="yearmon"), NAMES),
    "a title of two cells": ("body,mind,,,,\n" + FRAME.to_csv(index=False), NAMES),
    "npy": (saved(lambda f: np.save(f, VALUES)), NUMBERS),
}


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_data_table(io.BytesIO(content), **options)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_values_and_names(form):
    content, names = FORMS[form]
    table = read(content)
    np.testing.assert_allclose(table.values, VALUES, rtol=1e-15)
    assert table.names == names


def test_variables_as_rows():
    table = read(LABELLED.T.to_csv(index_label="gene"), transpose=True)
    np.testing.assert_array_equal(table.values, VALUES)
    assert table.names == NAMES


def test_the_function_takes_a_files_name(tmp_path):
    FRAME.assign(kind="a").to_csv(tmp_path / "table.csv")
    found = covariance_test(tmp_path / "table.csv", exclude=["kind"])
    assert found.variables == pytest.approx(covariance_test(FRAME).variables)


@pytest.mark.parametrize("names", [range(1990, 1996), [400.5, 401.5, 402.5, 403.5, 404.5, 405.5]])
def test_a_header_of_numbers_is_asked_about(names):
    content = pd.DataFrame(VALUES, columns=names).to_csv(index=False)
    with pytest.raises(InputError, match=r"line 1: .*--header or --no-header"):
        read(content)
    assert (len(read(content, header=True).values), len(read(content, header=False).values)) == (
        20,
        21,
    )


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("case_id", np.arange(20) * 7 % 20),
        ("year", 1990 + np.arange(20) % 4),
        ("when", 1990 + np.arange(20) / 12),
    ],
)
def test_ids_and_dates_among_the_variables_are_warned_of(name, column):
    frame = FRAME.assign(**{name: column})
    for data in (frame, io.StringIO(frame.to_csv(index=False))):
        with pytest.warns(InputWarning, match=f"--exclude {name}"):
            covariance_test(data)
    assert covariance_test(frame, exclude=name).statistic == covariance_test(FRAME).statistic


def test_a_first_column_of_ids_without_a_heading():
    content = FRAME.set_axis(4000 + np.arange(20) * 37 % 101).to_csv(header=False)
    with pytest.warns(InputWarning, match="--exclude 1"):
        read(content)
    assert len(read(content, row_names=False).names) == 7
    np.testing.assert_array_equal(read(content, exclude=["1"]).values, VALUES)


def test_counts_and_a_blank_last_column_are_no_ids():
    counts = pd.DataFrame(
        np.random.default_rng(0).poisson(5000, (20, 3)), columns=["Mon", "a", "b"]
    )
    assert read(counts.assign(**{"": None}).to_csv(index=False)).names[:3] == ["Mon", "a", "b"]
    assert len(read(counts.to_csv(index=False, header=False)).names) == 3


def test_a_frame_has_the_missing_values_of_its_file():
    worded = FRAME.astype(object).fillna("n/a")
    assert covariance_test(worded).statistic == pytest.approx(covariance_test(FRAME).statistic)


BODY = "a,b,c\n1.5,2,3\n4,5.5,6\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b,c\n", "only one row"),
        (BODY + "7,8", "line 4: Expected 3 fields but found 2"),
        (BODY + "7,8,9,10\n1,2,3\n1,2,3\n1,2,3\n1,2,3\n", "line 4"),
        (BODY + "7,8,9,10\n", "line [24]"),
        (BODY + "7,8x,9\n", "line 4: '8x' is not a finite number"),
        (BODY + "7,inf,9\n", "line 4: 'inf'"),
        (BODY + "#DIV/0!,8,9\n", "line 4: This could be a comment"),
        ("a,b,kind\n1,2,x\n3,4,y\n", "'kind'.*--exclude"),
        ("1.5,2.x,3.5\n4,5.5,6\n1,2,3\n", "line 1"),
        ("a\tb\n1,234\t2,345\n3,456\t4,567\n", "decimals or thousands"),
    ],
)
def test_damage_is_refused_with_its_line(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
