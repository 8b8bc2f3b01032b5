"""The cost table: every timing constant behind an estimate.

Each is in seconds on one core, for one of the things named beside it: the geometric mean of fits
on a fast processor (AMD Zen 5) and a slow one (Zen 1). They are constants and not measured at run
time, so that a job gets the same engine, and so the same rounding, on every run.
`python -m benchmarks.fit_costs` fits them to this machine. Read them as `costs.NAME` at the time
of use, which is how that command finds what each estimate depends on.
"""

# Choosing an engine
OFFER = 2e-3  # costing one block on the engines
OFFER_ENTRY = 2e-8  # the same, for each stored entry of the graph
CUT = 1.9e-4  # cutting a graph into its blocks
CUT_ENTRY = 3.5e-8  # the same, for each stored entry

# Planning
PLAN_ORDER_12 = 1.2e1  # compiling the general plan for orders 3 to 12
PLAN_CUT = 4e-5  # one cut of one term of a pattern's formula
PARTITION = 2e-6  # one partition of an unlabelled pattern's nodes
SUPERGRAPH = 6e-4  # listing one supergraph of an induced pattern, and starting to merge it
LABELLED_PARTITION = 1e-5  # the same with labels

# Exact arithmetic
RESIDUE = 7.5e-8  # one entry of a huge input or of a result, for one prime
MODULAR_STEP = 1e-4  # rewriting one step of a plan for several primes at once

# The reference engine
REFERENCE_STEP = 1.1e-5  # one step, whatever its size
REFERENCE_ENTRY = 9.1e-10  # one entry of one operand
REFERENCE_MULTIPLY_ADD = 5.9e-11  # one multiply-add of a product

# The dense engine
DENSE_CALL = 1.6e-3  # one run of a plan
DENSE_STEP = 2.5e-8  # one instruction of the interpreter
DENSE_MULTIPLY_ADD = 7.0e-11  # one multiply-add of a product
DENSE_TILE_ENTRY = 2.3e-10  # one entry-wise operation inside a tile
DENSE_CACHED_ENTRY = 1.5e-10  # reading one entry of a matrix that fits the cache
DENSE_MEMORY_ENTRY = 7e-10  # the same from memory
DENSE_FRESH_BYTE = 1.5e-10  # first touching one byte
FOUR_INDEX_MULTIPLY_ADD = 3.4e-11  # one multiply-add of the four-index tensor
FOUR_INDEX_TUPLE = 1.4e-9  # the rest of the nine terms, for one entry of that tensor
FOUR_INDEX_CALL = 4.1e-5  # starting on one value of its second index

# The sparse engine
SPARSE_CALL = 1.1e-3  # one job
SPARSE_SETUP_ENTRY = 2e-8  # setting up, for each stored entry
SPARSE_ARRAY_CALL = 4e-6  # one operand of a whole-array step
SPARSE_ARRAY_ENTRY = 2.1e-9  # one entry of such an operand
RANKED_SETUP_ENTRY = 6.4e-9  # checking and ranking a graph, for each stored entry
SPARSE_FACTOR = 2.4  # on the fixed SPARSE constants below
RANKED_FACTOR = 1.3  # on the fixed RANKED constants

# The search engine
SEARCH_CALL = 4e-4  # one job
SEARCH_SETUP_ENTRY = 4e-8  # ranking the nodes, for each stored entry
SEARCH_MATCH_STEP = 2.4e-9  # one candidate for one node of a pattern
SEARCH_FACTOR = 1.2  # on the fixed SEARCH constants

# The listing engine
LISTING_CALL = 1e-3  # one job
LISTING_SETUP_ENTRY = 1.7e-6  # cutting and ranking the graph, for each stored entry
LISTING_VISIT = 1.4e-9  # looking at one arc
EDGEWISE_VISIT = 2.5e-9  # looking at one arc, in a search in time order
LISTING_ENTRY = 1.5e-9  # one arc of one cycle, for its weight or for a sum by node or edge
LISTING_LARGE_ENTRY = 7e-8  # the same in Python ints

# The subsets engine
SUBSETS_CALL = 3e-4  # one job
SUBSETS_SLICE = 5e-5  # one slice
SUBSETS_SET = 2.9e-9  # one node of one set
SUBSETS_PATH = 1.9e-9  # extending the paths over one set by one edge
SUBSETS_ARC = 2.5e-9  # the same when results go by edge

# The frontier engine
FRONTIER_CALL = 3e-3  # one job
FRONTIER_SETUP_ENTRY = 1e-7  # contracting chains and trying an order, for each stored entry
FRONTIER_ORDERED_EDGE = 3.9e-6  # finding one edge's position in the order
FRONTIER_STATE = 6.9e-8  # finding one state of the diagram
FRONTIER_VISIT = 1.4e-8  # one state in one pass
FRONTIER_COEFFICIENT = 6.4e-10  # one coefficient of its polynomial
FRONTIER_PRODUCT = 4.5e-10  # one product of two coefficients, for a count by edge
FRONTIER_RESULT = 1e-8  # one order's result for one stored entry

# The tensor engine
TORCH_STEP = 2.6e-5  # one operation in PyTorch
JAX_STEP = 4.5e-5  # one operation in JAX
TENSOR_MULTIPLY_ADD_BYTE = 1.1e-11  # one multiply-add, for each byte of the dtype
TENSOR_ENTRY_BYTE = 1.5e-10  # one byte of an entry-wise step

# The approximation's error scale
SCALE_CANDIDATE = 1.3e-7  # one sampled placement of one node
SCALE_TABLE_ENTRY = 1.1e-8  # one entry of one table of weights
SCALE_SHORT_CYCLES = 2.3e-10  # the short cycles that fit the spikes, for each n^3

# The statistics
RESAMPLE = 5e-4  # drawing and checking one resample
RESAMPLE_ENTRY = 3e-8  # the same, for each stored entry
PATTERN_CALL = 3e-5  # C_4 of one more matrix on a known pattern
PATTERN_ENTRY = 5e-9  # the same, for each entry that is filled in or added
PATTERN_WEDGE = 8e-9  # the same, for each listed wedge
EIGENVALUES = 1.5e-10  # all eigenvalues of a symmetric matrix, for each n^3
SPIKE_FIT = 0.03  # fitting spikes to the C_m
SWAP = 5.2e-8  # one attempt to swap two edges
SWAP_NEIGHBOUR = 2.7e-9  # the same, for each unit of the mean degree

FITTED = tuple(name for name in dir() if name.isupper())

# The rest stay fixed: slices are cut by them, so a change would discard checkpointed work.
SPARSE_INSTRUCTION = 1e-8  # one instruction on one group of rows
SPARSE_ROW = 5e-9  # starting on one row of the right factor
SPARSE_EDGE = 1.1e-9  # following one edge, for a group of rows
SPARSE_NODE = 5e-10  # clearing one column of a group
SPARSE_TILE_NODE = 4.5e-10  # one entry-wise operation on one column of a group
RANKED_ROW = 1e-8  # starting on one neighbour's row
RANKED_WEDGE = 1e-9  # one path of two edges
RANKED_TRIANGLE = 1e-8  # the labels, 4-cliques or list entries of one triangle
RANKED_GROUP = 3e-8  # one power of the matrix, for a group of roots
RANKED_BALL_NODE = 1.1e-8  # one node around a group of roots, in one step
RANKED_STEP = 2.8e-9  # following one edge, for a group of roots
SEARCH_LEVEL = 2.5e-8  # starting one level of paths from one root
SEARCH_ARRIVAL = 5e-9  # following one edge to find the next level
SEARCH_BUCKET = 4.2e-8  # one group of paths with the same end
SEARCH_PATH_BLOCK = 2.5e-9  # copying one SIMD vector of a path
SEARCH_JOINED_NODE = 2.5e-9  # entering one node of one path into the bit sets
SEARCH_TESTED_NODE = 4.5e-10  # testing one node against one vector of a bit set
SEARCH_WEIGHED_WORD = 6e-9  # summing the weights under one word of a bit set
