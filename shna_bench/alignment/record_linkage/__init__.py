"""Record linkage: profiles compared field by field. docs/profiles.md has the model.

columns         recognise each column's kind of value, and write its values one way
pairing         choose which left column is compared with which right one
distances       encode two paired columns, and measure how far values are apart
comparison      the ways in which two values can agree, and how rare each is
fellegi_sunter  learn each field's match weights, with no labels
ngrams          whole texts as character n-grams, by which candidates are found
"""
