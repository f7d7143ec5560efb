# Matches spread from the known anchors in rounds, each with its probability.
_name_: propagate
min_precision: null # the top-level key of this name sets it; null chooses the cut
max_rounds: 20
candidates: 15      # for each user, from each kind of evidence
without: []         # ingredients to leave out
paired_columns: []  # corrections to the pairing of attributes: [[left, right], [first+last, name], [left, null]]
roles: {}           # corrections to what columns say about a person: {nick: given_name, ref: null}
must_not_conflict: [] # paired columns in which two different values rule a pair out: [dob, passport]
evidence: []        # further kinds, from plugins: [name] or [{name: {field: value}}]
encoder: null       # a sentence encoder's name or folder, to compare posts and text attributes by meaning
