"""`ceef detect` and `ceef estimate`: test a matrix for spikes, and estimate them."""

from typing import Annotated

from typer import Option

from ceef._cli.command import command
from ceef._cli.options import Direction, File, Output, Reading, Running
from ceef._cli.output import print_table
from ceef._cli.statistics_options import Missing, Noise, Order, Sampling, with_options


@command("matrix.npy")
def detect(
    file: File,
    order: Order = 7,
    *,
    alternative: Annotated[
        str,
        Option(
            "--alternative", metavar="SIGN", help="The spikes: positive, negative or two-sided."
        ),
    ] = "positive",
    self_normalised: Annotated[
        bool, Option("--self-normalised", help="Allow for entries of unequal variances.")
    ] = False,
    missing: Missing = "raise",
    noise: Noise,
    sampling: Sampling,
    direction: Direction,
    output: Output,
    running: Running,
    reading: Reading,
) -> None:
    """Test whether a symmetric matrix is noise or has spikes."""
    import ceef

    matrix = reading.load_one(file, keep_missing=True)
    test = with_options(ceef.spike_test, running, noise, sampling, direction)
    keywords = {"alternative": alternative, "self_normalised": self_normalised}
    result = test(matrix, order=order, missing=missing, **keywords)
    output.show(
        ["test", "statistic", "pvalue", "method", "error_scale"],
        [
            ["cycles", result.statistic, result.pvalue, result.method, result.error],
            ["eigenvalue", result.eigenvalue, result.eigenvalue_pvalue, None, None],
        ],
        vars(result),
    )
    if output.is_text:
        print()
        terms = result.contributions.items()
        print_table(["order", "zscore", "share"], [[m, result.zscores[m], x] for m, x in terms])


@command("matrix.npy -k 1 -m 7")
def estimate(
    file: File,
    k: Annotated[int, Option("-k", metavar="K", help="The number of spikes.")],
    order: Order = 12,
    *,
    estimator: Annotated[
        str,
        Option(
            "--estimator",
            metavar="NAME",
            help="combined, weighted, newton-prony, debiased or eigenvalues.",
        ),
    ] = "combined",
    positive: Annotated[
        int | None,
        Option("--positive", metavar="N", help="How many spikes are positive, if known."),
    ] = None,
    confidence: Annotated[
        float, Option("--confidence", metavar="LEVEL", help="The level of the intervals.")
    ] = 0.95,
    missing: Missing = "raise",
    noise: Noise,
    sampling: Sampling,
    direction: Direction,
    output: Output,
    running: Running,
    reading: Reading,
) -> None:
    """Estimate the spikes of a noisy symmetric matrix.

    The spikes are the k eigenvalues of its signal. To estimate a number of cycles, use ceef count
    with --estimate.
    """
    import ceef

    matrix = reading.load_one(file, keep_missing=True)
    fit = with_options(ceef.estimate_spikes, running, noise, sampling, direction)
    keywords = {"estimator": estimator, "positive": positive, "confidence_level": confidence}
    result = fit(matrix, k, order=order, missing=missing, **keywords)
    columns = {estimator: result.spikes}
    if result.intervals is not None:
        columns |= {"low": result.intervals[:, 0], "high": result.intervals[:, 1]}
    if result.method == "approx":
        columns["error_scale"] = result.error
    columns |= result.estimates
    output.show(
        ["spike", *columns],
        [[at + 1, *(float(values[at]) for values in columns.values())] for at in range(k)],
        vars(result) | {"roots": [[root.real, root.imag] for root in result.roots]},
    )
