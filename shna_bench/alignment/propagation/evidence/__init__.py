"""The kinds of evidence. `base.py` has the four steps that each takes."""
