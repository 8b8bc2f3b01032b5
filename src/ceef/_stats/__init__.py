"""Tests and estimates built on cycle statistics: section 4 of the paper, and more like them.

Each test has one file, which opens with its result and its public function: `spike_detection`,
`spike_estimation`, `comparison`, `group_comparison`, `change_point`, `covariance`, `community`,
`significance` and `motifs`. They get C_m from `cycle_sums`, their p-values from `null_laws` or
`monte_carlo`, and print by `reporting`.
"""
