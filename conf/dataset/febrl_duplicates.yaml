# One list of 5,000 records of 2,000 synthetic persons, with typing errors.
_name_: febrl_duplicates
base_url: https://raw.githubusercontent.com # or a mirror with the same paths
