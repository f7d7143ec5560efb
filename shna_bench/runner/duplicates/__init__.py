"""Duplicates: each network's accounts are merged into persons, and those are aligned as users are in any run."""
