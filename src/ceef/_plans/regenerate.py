"""Compile the shipped plans again: `python -m ceef._plans.regenerate`."""

from ceef._formulas.derivation import Family
from ceef._plans import library
from ceef._plans.library import save_plan


def shipped() -> list[tuple[int, Family]]:
    """The highest order and the family of each shipped plan."""
    limits = dict.fromkeys(library.SHIPPED_FAMILIES, library.SHIPPED_ORDERS[-1])
    return [
        (highest, family)
        for highest in library.SHIPPED_ORDERS
        for family, limit in (limits | library.HIGHEST_ROOTED).items()
        if highest <= limit and not (family.bipartite and highest % 2)
    ]


def main() -> None:
    for highest, family in shipped():
        name, plan = library.file_name(highest, family), library.compile_orders(highest, family)
        save_plan(plan, library.SHIPPED_FOLDER / name)
        print(f"{name}: {len(plan.steps)} steps, products by loop {plan.products}", flush=True)


if __name__ == "__main__":
    main()
