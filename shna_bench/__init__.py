"""Network alignment: given two social networks and some known matches (anchors), find the other matches."""

import lazy_loader

__version__ = "0.3.0"

# Most public names load NumPy, SciPy and Numba, which `--help` and a plugin's `register` can do without.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
