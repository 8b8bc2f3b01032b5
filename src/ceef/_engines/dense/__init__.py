"""Plans on whole matrices: blocked matrix products, and fused SIMD loops for the rest.

A plan is scheduled (`schedule.py`), turned into bytecode (`assembler.py`), given its storage
(`cost.py`) and run by one compiled interpreter. `four_index.py` takes the costliest terms of C_10
to C_12 off the plan.
"""
