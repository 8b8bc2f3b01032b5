"""Search along the input's own edges, which their times and weights can rule out.

Users know it as "listing", since it too visits the cycles one by one.
"""
