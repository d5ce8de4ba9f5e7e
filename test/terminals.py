"""A pseudo-terminal that stands for a USB serial device."""

import os
import select
import tty

LES = "1151[5.00,8.00,2.25]=6.48 0CA8[0.00,8.00,2.25]=6.51 le_us=2576 est[2.57,1.98,1.68,100]"
LEC = "DIST,2,AN0,1151,5.00,8.00,2.25,6.48,AN1,0ca8,0.00,8.00,2.25,6.51,POS,2.57,1.98,1.68,100"
BOTH = [("1151", 6.48), ("0CA8", 6.51)]


class Device:
    """`path` is a link, as under /dev/serial/by-id, that is there only while it is plugged in."""

    def __init__(self, path):
        self.path, self._ends = path, ()

    def plug(self):
        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        self.path.symlink_to(os.ttyname(self._ends[1]))

    def unplug(self):
        self.path.unlink(missing_ok=True)
        for end in self._ends:
            os.close(end)
        self._ends = ()

    def say(self, text):
        os.write(self._ends[0], text.encode("latin-1"))

    def heard(self, seconds=5.0):
        ready, _, _ = select.select([self._ends[0]], [], [], seconds)
        return os.read(self._ends[0], 4096) if ready else b""
