"""One module for each file format. Each loads on first use, as `formats.NAME`."""

import importlib.util
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    # ruff: noqa: F401, I001
    from . import adjacency_lists, alist, base_matrix, check_lists, dimacs, dot, edge_list, gexf
    from . import gml, graph6, graphml, json_graphs, matlab, matrix, matrix_market, metis
    from . import numpy_files, octave, pajek, parquet, sif, spreadsheet, text_tables, tu_dataset
    from . import ucinet
else:

    def __getattr__(name):
        if importlib.util.find_spec(f"{__name__}.{name}") is None:
            raise AttributeError(name)
        return importlib.import_module(f"{__name__}.{name}")
