"""Record linkage: profiles compared field by field. docs/explanations/profiles.md has the model.

spelling, roles, names   how texts are written one way; what a column says about a person; nicknames
columns, pairing         standardise the columns, and choose which are compared
distances, comparison    how far two values are apart; the ways in which they can agree, and how rare each is
edit_distances           the distances between spellings, for many pairs at once
groups, fellegi_sunter   fields that count once; each field's match weights, learned with no labels
relatives                who shares a household's fields, and is another person
linkage                  all of these, fitted to two lists
field_model              what that fit has learned, for users whom it has not seen
ngrams                   whole texts as character n-grams, by which candidates are found
"""
