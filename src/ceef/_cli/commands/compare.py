"""`ceef compare` and `ceef compare-groups`: test whether two networks, or two samples, differ."""

from typing import Annotated

from typer import Argument, Option

from ceef._base.errors import InputError
from ceef._cli.command import command
from ceef._cli.network_files import Align, OneOrder, Permutations, Unweighted, files_of, load_all
from ceef._cli.options import Direction, Output, Reading, Running
from ceef._cli.statistics_options import Missing, Sampling, SeedOption, with_options


@command("before.csv after.csv -m 4")
def compare(
    first: Annotated[str, Argument(metavar="FILE1", help="A network, or - for standard input.")],
    second: Annotated[str, Argument(metavar="FILE2", help="Another on the same nodes.")],
    order: OneOrder = 6,
    *,
    self_normalised: Annotated[
        bool,
        Option(
            "--self-normalised/--paper",
            help="Normalise by the differences themselves, or as the paper does.",
        ),
    ] = True,
    align: Align = "labels",
    unweighted: Unweighted = False,
    match_density: Annotated[
        bool, Option("--match-density", help="Thin the denser network at random first.")
    ] = False,
    missing: Missing = "raise",
    sampling: Sampling,
    direction: Direction,
    output: Output,
    running: Running,
    reading: Reading,
) -> None:
    """Test whether two networks on the same nodes differ.

    The null is that they have the same edge probabilities. The edges within a network must be
    independent; compare-groups needs no such assumption. An edge list that does not declare its
    direction needs --directed to be compared as directed.
    """
    if first == second == "-":
        raise InputError("Only one of the two networks can come from standard input.")
    import ceef

    networks = [reading.load_one(file, keep_missing=True) for file in (first, second)]
    test = with_options(ceef.compare_networks, running, sampling, direction)
    keywords = {"self_normalised": self_normalised, "align": align, "weighted": not unweighted}
    result = test(*networks, order=order, match_density=match_density, missing=missing, **keywords)
    fields = ["statistic", "pvalue", "nodes", "differences", "method"]
    row = [*(getattr(result, name) for name in fields), result.error]
    output.show([*fields, "error_scale"], [row], vars(result))


@command("'patients/*.csv' 'controls/*.csv'")
def compare_groups(
    first: Annotated[
        str,
        Argument(
            metavar="GROUP1",
            help="A file of many networks, a folder, or a pattern in quotes such as 'ill/*.csv'.",
        ),
    ],
    second: Annotated[str, Argument(metavar="GROUP2", help="The other group, likewise.")],
    order: OneOrder = 4,
    *,
    n_resamples: Permutations = 999,
    align: Align = "union",
    unweighted: Unweighted = False,
    rng: SeedOption = 0,
    direction: Direction,
    output: Output,
    running: Running,
    reading: Reading,
) -> None:
    """Test whether two samples of networks differ.

    Whole networks are permuted, so nothing is assumed of the edges within one.
    """
    files = files_of(first), files_of(second)
    if both := [file for file in files[0] if file in files[1]]:
        raise InputError(f"{both[0]} is in both groups.")
    import ceef

    groups = [[graph for _, graph in load_all(group, reading)] for group in files]
    result = with_options(ceef.compare_groups, running, direction)(
        *groups, order=order, n_resamples=n_resamples, rng=rng, align=align, weighted=not unweighted
    )
    row = [result.statistic, result.pvalue, *result.sizes, result.nodes]
    output.show(["statistic", "pvalue", "first", "second", "nodes"], [row], vars(result))
