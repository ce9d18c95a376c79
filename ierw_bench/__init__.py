"""Community detection by iterative embedding and reweighting (IERW), with a benchmark harness.

`__init__.pyi` lists the public names. They load on first use, so that importing the package costs next to
nothing.
"""

import lazy_loader

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
