"""`method=best`: learned propagation of matches.

Start at `aligner.py`. docs/propagation.md has the equations, and says where each step is, what it takes and what it
gives.
"""
