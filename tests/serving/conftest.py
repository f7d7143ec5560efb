import copy

import pytest
from people import as_left, as_right, people

from shna_bench import Linker


@pytest.fixture(scope="session")
def everyone():
    """Persons 0 to 39 are on both sides, 40 to 89 on the left alone, and the rest on neither."""
    return people(160)


@pytest.fixture(scope="session")
def fitted(everyone):
    linker = Linker(n_jobs=1).fit(as_left(everyone[:90]), as_right(everyone[:40]))
    assert not hasattr(linker, "_model") and linker._fitted()  # a fit alone does not pay for the model
    return linker


@pytest.fixture
def linker(fitted):
    """One that a test may change."""
    own = copy.copy(fitted)
    own._ids = copy.deepcopy(fitted._ids)
    return own
