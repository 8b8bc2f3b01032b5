"""The task that a model is set. The contract is the paper's; the wording is ours."""

SYSTEM = """\
Act as a mathematician who turns combinatorial algorithms into programs. You will work out an
explicit formula for a cycle count statistic and deliver it as Python that runs. Keep exactly to
the algorithm you are given, and answer in the form that is asked for.
"""

_STATISTIC = """\
Let A be a symmetric real n x n matrix whose diagonal is zero. Its cycle count statistic of order
m is

    C_m(A) = sum of A[i_1, i_2] * A[i_2, i_3] * ... * A[i_m, i_1]

over all m-tuples (i_1, ..., i_m) of pairwise distinct indices. Summed directly, it costs O(n^m).
The goal is a computationally efficient equivalent form (CEEF): C_m written as a linear
combination of terms that matrix operations evaluate in polynomial time.
"""

_MERGING = """\
# Stage 1 of 2: merging

Decompose C_m into classes of multigraphs, each with one integer coefficient.

## 1a. Make the multigraphs

Take the cycle on positions 1, ..., m. Each position is joined to the next, and position m is
joined to position 1: do not forget that closing edge. Go through every partition of the positions
into blocks B_1, ..., B_k. Merging each block into one node leaves a multigraph on k nodes. Its
weight matrix W is symmetric, and W[a][b] counts the cycle's edges between blocks a and b,
whichever way they run.

Discard every partition that puts two neighbouring positions in one block. It makes a self-loop,
which contributes nothing because the diagonal of A is zero. This filter is essential.

## 1b. Group them by isomorphism

Two multigraphs are in the same class when one permutation, applied to both the rows and the
columns, turns one weight matrix into the other. Represent a class by its lexicographically
smallest matrix. The symmetric weight matrix is enough here, since every edge still carries the
symmetric A. It describes a term before pruning only; stage 2 will turn it into oriented edges.

## 1c. Find the coefficients

A partition with blocks B_1, ..., B_k has the Moebius value

    (-1)^(m - k) * (|B_1| - 1)! * ... * (|B_k| - 1)!

The coefficient of a class is the sum of that value over all the partitions in the class.

## Your answer

Give one self-contained Python script, in one fenced code block, that defines `step1(m)`. For any
m >= 2 it returns a list of `(weight_matrix, coefficient)` pairs, one for each class. You may use
the standard library and NumPy.

To check your work:

| m | partitions kept | classes |
|---|-----------------|---------|
| 2 | 1               | 1       |
| 3 | 1               | 1       |
| 4 | 4               | 3       |
"""

_PRUNING = """\
# Stage 2 of 2: pruning

Stage 1 gave `step1(m)`, a list of `(weight_matrix, coefficient)` pairs. C_m is the sum of each
coefficient times the full sum of its multigraph. Now prune each multigraph, so that its full sum
is cheap to evaluate.

## Annotated multigraphs

A fully annotated multigraph (FAM) consists of

- a dictionary `node_label`, which gives each node a vector of length n, at first all ones;
- a list of oriented edges `(src, dst, M)`, where M is an n x n matrix. Several edges may join the
  same two nodes.

Its full sum lets the index i_v of every node v run over all n values, repeats allowed, and adds up
the product of all `node_label[v][i_v]` and all `M[i_src, i_dst]`.

To start, make one edge `(u, v, A ** w)` for each pair u < v with `w = weight_matrix[u][v] > 0`.
The power is entry-wise. The orientation is an arbitrary choice, harmless while the labels are
symmetric, but it must be remembered: pruning makes labels that are not symmetric.

Whenever a rule wants an edge "from a to b", use M if it is stored as `(a, b, M)`, and `M.T` if it
is stored as `(b, a, M)`.

## 2a. Find a pendant

Count a node's distinct neighbours, whatever the directions of its edges. With exactly one it is a
pendant of type I, and with exactly two, of type II. Those neighbours are its hinges.

## 2b. Prune it

Type I, with pendant p and hinge h. Let M be the entry-wise product of all the edges between them,
each taken from h to p. Set

    node_label[h] = node_label[h] * (M @ node_label[p])

and delete p with its edges.

Type II, with pendant p and hinges x and y in a fixed order, say x < y. Let Q be the entry-wise
product of all the edges taken from p to x, and R that of all the edges taken from p to y. Delete p
with its edges, and add the edge `(x, y, E)`, where

    E = Q.T @ diag(node_label[p]) @ R

E is not symmetric in general. If x and y are already joined, E must not overwrite that edge. It is
safest to keep both as parallel edges; multiply them together only with their orientations aligned.

Repeat until one of these holds:

- One node is left. The full sum is the sum of its label: a succinct expressive algebraic (SEA)
  term.
- Several nodes are left and none is a pendant. This is an incompressible full sum (IFS) term: sum
  over the indices of the nodes that are left, with their labels, each edge `(src, dst, M)` giving
  `M[i_src, i_dst]` just as it is stored. Never symmetrise M or swap its indices.

Throughout, keep apart the matrix product `@`, the entry-wise product `*`, the transpose and `diag`.

## Your answer

Give one self-contained Python script, in one fenced code block, that defines `C_m(A, m)`. For a
NumPy array A and any m >= 2 it returns the value of the statistic. The script is run on its own,
so include `step1` in it. You may use the standard library and NumPy.
"""


def merging_prompt() -> str:
    """The task of stage 1."""
    return f"{_STATISTIC}\n{_MERGING}"


def pruning_prompt(merging_code: str | None = None) -> str:
    """The task of stage 2, with the model's own answer to stage 1 as context."""
    prompt = f"{_STATISTIC}\n{_PRUNING}"
    if merging_code is None:
        return prompt
    fence = "```"
    while fence in merging_code:
        fence += "`"
    return (
        f"{prompt}\n## Your code from stage 1\n\n{fence}python\n{merging_code.rstrip()}\n{fence}\n"
    )
