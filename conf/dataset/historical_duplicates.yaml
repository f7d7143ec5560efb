# One list of 50,578 records of 5,156 persons from Wikidata, with synthetic errors.
_name_: historical_duplicates
base_url: https://raw.githubusercontent.com # or a mirror with the same paths
