"""The model that outlasts a run, and links new accounts to its persons. docs/guides/saved-model.md has the method.

terms, postings     an account as a bag of hashed terms; the inverted index over many accounts
batch, segments     new accounts, and stored ones
model               all that is kept
reading             new accounts from frames or files, with their values typed as in the fit
measuring, query    a new account's candidates and their features; their probabilities
fitting             the model of a finished run, whose scorers train on the run's own persons as queries
adding, removing    changing the accounts
drift               whether a new fit is due
"""
