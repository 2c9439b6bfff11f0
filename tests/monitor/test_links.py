"""A port that vanishes in the middle of any call to pyserial."""

import time
from types import SimpleNamespace

import pytest

import gaitcore as gc
from gaitcore.monitor import links

termios = pytest.importorskip("termios")

FAULTS = [termios.error(5, "Input/output error"), OSError(5, "gone"), TypeError("no descriptor")]


@pytest.fixture
def plug(monkeypatch):
    """Put a stand-in for pyserial in place. Each port fails where its script says."""

    def plug(fault, *scripts):
        waiting = iter(scripts)

        class Port:
            in_waiting = 1

            def __init__(self, *arguments, **options):
                self.script = next(waiting, "")
                self.fail_in("open")

            def fail_in(self, call):
                if call in self.script:
                    raise fault

            def read(self, size):
                self.fail_in("read")
                time.sleep(0.01)
                return b"1,2,3\n"

            def close(self):
                self.fail_in("close")

        monkeypatch.setattr(links, "import_extra", lambda *_: SimpleNamespace(Serial=Port))
        monkeypatch.setattr(links, "_kind_of", lambda _: "port")
        monkeypatch.setattr(links, "_RETRY_S", 0.01)

    return plug


@pytest.mark.parametrize("fault", FAULTS)
def test_reconnecting_goes_on_whichever_call_fails(plug, fault):
    plug(fault, "read", "open", "read close", "open", "close")
    link = links.open_link("port", 9600, reconnect=True)
    assert any(b"1,2,3\n" in link.receive() for _ in range(400))
    assert link.n_losses == 1 and link.loss is None
    link.close()


@pytest.mark.parametrize("fault", FAULTS)
def test_without_it_the_fault_is_told(plug, fault):
    plug(fault, "open", "read close")
    with pytest.raises(gc.InputError, match="cannot use port as a serial port"):
        links.open_link("port", 9600)
    link = links.open_link("port", 9600)
    assert any(link.receive() or link.ending for _ in range(400))
    assert link.ending == "the port was disconnected"
    link.close()
