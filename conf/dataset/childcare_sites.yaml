# One list of 3,337 records of 1,162 sites of childcare in Chicago.
_name_: childcare_sites
base_url: https://raw.githubusercontent.com # or a mirror with the same paths
