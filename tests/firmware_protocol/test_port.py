import os

import pytest

from firmware_protocol import port


@pytest.mark.pitfall("a device that never answers, or a write that blocks")
def test_a_write_that_blocks_meets_its_deadline_and_names_the_port(monkeypatch):
    monkeypatch.setattr(port, "_WRITE_TIMEOUT_S", 0.1)
    ends = os.openpty()
    line = port.Port(os.ttyname(ends[1]), port.LineSettings(9600))
    with pytest.raises(port.LinkError, match=f"Cannot write to {line.name}"):
        line.write(bytes(1 << 20))
    line.close()
    for end in ends:
        os.close(end)
