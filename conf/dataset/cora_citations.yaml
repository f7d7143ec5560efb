# One list of 1,295 citations of 112 papers.
_name_: cora_citations
base_url: https://raw.githubusercontent.com # or a mirror with the same paths
