"""The rounds of cross-fitting and self-training.

A round is `measure`, `train` and `infer`. Seeding from content, the trial of anchors and the final pass call the same
functions with other inputs. None of them changes its arguments.
"""
