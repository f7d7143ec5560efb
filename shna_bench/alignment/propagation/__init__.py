"""`method=best`: learned propagation of matches.

Start at `aligner.py`, which calls the steps in order. docs/explanations/best.md has the equations.
"""
