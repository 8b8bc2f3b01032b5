"""`ceef statistic`: the cycle count statistic C_m, exact or approximate."""

from typing import Annotated, Any, Literal

from typer import Option

from ceef._cli.command import command
from ceef._cli.options import (
    Direction,
    File,
    OrdersOption,
    Output,
    Reading,
    Running,
    as_list,
    parse_numbers,
)
from ceef._cli.query_flags import DEFAULT_ORDERS


@command("matrix.npy -m 3-6")
def statistic(
    file: File,
    orders: OrdersOption = None,
    *,
    approx: Annotated[
        bool, Option("--approx", help="Take the O(n^3) approximation, with its error scale.")
    ] = False,
    seed: Annotated[
        int, Option("--seed", min=0, metavar="N", help="Seeds the error scale's sample.")
    ] = 0,
    direction: Direction,
    output: Output,
    running: Running,
    reading: Reading,
) -> None:
    """Compute the cycle count statistic C_m of a matrix.

    C_m is the sum of A[i1, i2] A[i2, i3] ... A[im, i1] over distinct indices. Without -m, the
    orders are 3 to 6.
    """
    wanted = DEFAULT_ORDERS if orders is None else parse_numbers(orders)
    found = reading.load(file)
    import ceef

    batch = isinstance(found, list)
    method: Literal["exact", "approx"] = "approx" if approx else "exact"
    with running.keywords() as options:
        options.update(direction.keywords())
        values = ceef.cycle_statistic(found, wanted, method=method, **options)
        documents: list[dict[str, Any]] = [
            {"statistics": by_order, "method": method}
            for by_order in (values if batch else [values])
        ]
        if approx:
            options.pop("checkpoint", None)  # It belongs to the job above.
            for document, graph in zip(documents, as_list(found), strict=True):
                scales = ceef.approximation_error(graph, wanted, rng=seed, **options)
                document["error_scales"] = scales
    columns, fields = ["order", "statistic"], ["statistics"]
    if approx:
        columns.append("error_scale")
        fields.append("error_scales")
    rows = (
        [*([index] if batch else []), m, *(document[name][m] for name in fields)]
        for index, document in enumerate(documents)
        for m in wanted
    )
    if batch:
        output.show(["graph", *columns], rows, {"graphs": documents})
    else:
        output.show(columns, rows, documents[0])
