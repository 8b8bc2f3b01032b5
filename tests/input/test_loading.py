"""A format is recognised without loading the parsers of the others."""

import subprocess
import sys

TABLES = "text_tables edge_list matrix adjacency_lists check_lists sif base_matrix"


def test_a_csv_loads_only_the_readers_of_tables():
    script = (
        "import ceef, io, sys\n"
        "ceef.read(io.StringIO('source,target\\n1,2\\n2,3\\n3,1\\n'))\n"
        "print(*(name for name in sys.modules if name.startswith('ceef._io.formats.')))"
    )
    names = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {name.rpartition(".")[2] for name in names} == {*TABLES.split(), "tu_dataset"}
