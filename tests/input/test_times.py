"""The times of edges, as numbers and as written dates."""

import datetime
import io
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ceef
from ceef._base.units import parse_period
from ceef._graph.adapters import source_of


def edges_in(text, **options):
    return source_of(ceef.read(io.StringIO(text), **options)).entries


def times_in(cells, **options):
    rows = "".join(f'n{at},n{at + 1},"{cell}"\n' for at, cell in enumerate(cells))
    return edges_in("from,to,when\n" + rows, time_from="when", **options).columns["time"].tolist()


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%dT%H:%M:%S%z",
        "%Y-%m-%d",
        "%Y/%m/%d %H:%M",
        "%Y%m%d",
        "%Y%m%d%H%M%S",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%d-%b-%Y",
        "%B %d, %Y at %I:%M%p",
        "%a, %d %b %Y %H:%M:%S %z",
        "%a %b %d %H:%M:%S %z %Y",
    ],
)
def test_dates_agree_with_strptime(form):
    rng, texts = random.Random(form), []
    for _ in range(60):
        zone = datetime.timezone(datetime.timedelta(minutes=30 * rng.randint(-20, 20)))
        texts.append(datetime.datetime.fromtimestamp(rng.uniform(0, 2e9), zone).strftime(form))
    moments = [datetime.datetime.strptime(text, form) for text in texts]
    if "%z" in form:
        moments = [moment.astimezone(datetime.UTC).replace(tzinfo=None) for moment in moments]
    assert times_in(texts) == moments


def test_day_and_month_are_asked_for_unless_a_date_settles_them():
    with pytest.raises(ceef.InputError, match="'dmy' for 03 April 2024, or 'mdy' for 04 March"):
        times_in(["01/01/2024", "03/04/2024"])
    assert times_in(["03/04/2024"], date_order="mdy")[0].month == 3
    assert times_in(["03/04/2024", "13/04/2024"])[0].month == 4


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1", "", "3"], "edge 1 .* has none"),
        (["1", "soon"], "'soon' is no number"),
        (["2024-02-30"], "'2024-02-30' is neither"),
        (["2024-01-01 25:00"], "is neither"),
        (["2024-01-01 10:00 EST"], "is neither"),
        (["13/01/2024", "01/13/2024"], "which others have"),
        (["15/01/24"], "several ways"),
        (["2024-01-01 10:00Z", "2024-01-01 10:00"], "time zone"),
        (["999", "1,500"], "decimals or thousands"),
    ],
)
def test_unclear_times_are_refused(cells, message):
    with pytest.raises(ceef.InputError, match=message):
        times_in(cells)


def test_numbers_keep_every_digit():
    assert times_in([2**60 + 1, -3, 0]) == [2**60 + 1, -3, 0]
    assert times_in(["0.25", "1e3"]) == times_in(["0,25", "1000"]) == [0.25, 1000]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("1 2 0\n2 3 5\n3 1 7\n", 3),
        ("0 1 2\n5 2 3\n7 3 1\n", 1),
        ("from,to,value\na,b,0\nb,c,5\nc,a,7\n", "value"),
        ("% asym unweighted\n1 2 0\n2 3 5\n3 1 7\n", 3),
        ("a b {'weight': 0}\nb c {'weight': 5}\nc a {'weight': 7}\n", "weight"),
        ("digraph { a -> b [weight=0]; b -> c [weight=5]; c -> a [weight=7] }", "weight"),
    ],
)
def test_times_are_never_weights_or_ends(text, name):
    edges = edges_in(text, time_from=name)
    assert edges.weights is None
    assert (edges.sources.tolist(), edges.targets.tolist()) == ([0, 1, 2], [1, 2, 0])
    assert edges.columns["time"].tolist() == [0, 5, 7]


def test_objects_give_their_dates():
    dates = [datetime.datetime(2024, 1, day, 12) for day in (3, 1, 2)]
    frame = pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 0], "at": dates})
    zoned = frame.assign(at=frame["at"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))
    for data in (
        frame,
        zoned,
        nx.from_pandas_edgelist(frame, edge_attr="at", create_using=nx.DiGraph),
    ):
        times = source_of(ceef.Graph(data, time_from="at")).entries.columns["time"]
        assert (times == np.array(dates, "datetime64[s]")).all()


def test_the_numbers_of_an_object_have_no_mark_between_thousands():
    graph = nx.DiGraph([(0, 1, {"at": 1}), (1, 2, {"at": 1.125}), (2, 0, {"at": 2})])
    times = source_of(ceef.Graph(graph, time_from="at")).entries.columns["time"]
    assert times.tolist() == [1, 1.125, 2]


def test_an_input_without_times_is_refused():
    with pytest.raises(ceef.InputError, match="needs a table of edges"):
        edges_in("p edge 2 1\ne 1 2\n", time_from="t")
    with pytest.raises(ceef.InputError, match="needs a table of edges"):
        ceef.Graph(pd.DataFrame(np.ones((4, 4))), time_from="t")
    with pytest.raises(ceef.InputError, match="No edge has the attribute 't'"):
        ceef.Graph(nx.cycle_graph(3), time_from="t")


def test_periods():
    texts = ["36h", "1.5 days", "1d 12H", "2160min", "129600s"]
    assert set(map(parse_period, texts)) == {36 * 3600}
    assert parse_period("1ms") == Fraction(1, 1000)
    for text in ("3m", "1 month", "36", "h", "-1h"):
        with pytest.raises(ceef.InputError, match="not a period"):
            parse_period(text)
