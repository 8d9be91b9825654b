import sys
from types import SimpleNamespace

from dawsync.live import terminal


def test_keys_on_windows(monkeypatch):
    typed = [b"D", b"\xe0", b"H", b"\xe0", b"t", b"\0", b"d", b"q"]  # D, up, Ctrl-right, Ctrl-F7, q
    monkeypatch.setitem(
        sys.modules, "msvcrt", SimpleNamespace(kbhit=typed.__len__, getch=lambda: typed.pop(0))
    )
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr(sys, "platform", "win32")
    with terminal.keyboard() as pressed:
        assert [control for _ in range(9) for control in pressed()] == ["double", "quit"]
