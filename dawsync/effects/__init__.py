"""Effects, plugins and instruments that follow a tempo map.

>>> from dawsync.effects import Chain, Delay, Tremolo
>>> chain = Chain([Delay("1/8d", feedback=0.4), Tremolo("1/16", bars=(5, 8))], gain_db=-6)
>>> chain.render("take.wav", "echoes.wav")

`__init__.pyi` lists the public names. Each is imported on first use, so that the command line can
read `table` without waiting for numpy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
