import numpy as np
import pytest

from dawsync.effects.plugins.scale import Scale


@pytest.mark.parametrize(
    ("label", "curve", "show"),
    [
        ("ms", lambda r: 0.001 + 2 * r**3, lambda s: f"{1000 * s:.0f}"),
        ("", lambda r: 0.002 * 2000**r, lambda s: f"{s:.2f} s" if s >= 1 else f"{1000 * s:.1f} ms"),
        ("s", lambda r: 2 - 1.9 * r, lambda s: f"{s:.2f}".replace(".", ",") if s < 2 else "Off"),
    ],
)
def test_a_parameter_is_set_more_finely_than_it_is_shown(label, curve, show):
    parameter = type("Knob", (), {"label": label, "get_text_for_raw_value": lambda raw: show(curve(raw))})
    wanted = np.array([0.33333, 0.46875, 1.2345])
    assert curve(Scale(parameter, "time").raw(wanted)) == pytest.approx(wanted, abs=5e-5)
