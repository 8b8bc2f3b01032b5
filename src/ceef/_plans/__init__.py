"""The compiler: from full sums (weighted homomorphism counts) to plans of matrix operations.

`steps.py` defines a plan, `reference.py` runs one, and `compiler.py` makes one.
"""
