# The full set, and our diagrams over the words that posts share.
_name_: words
time_bin: 86400   # seconds
cell: 0.01        # degrees
neighbours: 20    # pairs kept for each user
exact: false      # keep every pair instead: quadratic
support: true     # as an aligner's feature, a proximity is multiplied by log(1 + its count)
rivalry: true     # and is normalised against the other pairs of its two users
intra: {}         # further diagrams within a network, name: text
inter: {}         # and between the networks
intra_weights: {} # by name; 1 where not given
inter_weights: {}
