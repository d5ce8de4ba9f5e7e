"""A search with a console, started as users start it."""

import json
import os
import queue
import re
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request

from buildings import FLAT

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Client:
    """`links` has the operator's under None. Whatever it listens on, it is reached on loopback."""

    def __init__(self, lines):
        self.links = {}
        for line in lines:
            if found := re.search(r"(?:Console|Link for (.*)): http://.*?:(\d+)(/\S*)", line):
                self.port = int(found[2])
                self.links[found[1]] = f"http://127.0.0.1:{self.port}{found[3]}"

    def token(self, name=None):
        return self.links[name].partition("#")[2] or "none"

    def ask(self, path, token, body=None, **headers):
        headers |= {} if token is None else {"X-Searchcoord-Token": token}
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        request = urllib.request.Request(f"http://127.0.0.1:{self.port}/api/{path}", data, headers)
        try:
            with _DIRECT.open(request, timeout=20) as response:
                return response.status, json.load(response)
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def state(self, name=None, until=lambda state: True):
        deadline = time.monotonic() + 90
        while (said := self.ask("state", self.token(name)))[0] != 200 or not until(said[1]):
            assert time.monotonic() < deadline, said
            time.sleep(0.1)
        return said[1]


class Served(Client):
    def __init__(self, folder, *options, floor=FLAT, people=(), address="0", environment=()):
        command = [sys.executable, "-m", "searchcoord_ros", "run", floor, "--console", address]
        command += ["--fov", "360", "--radius", "0.22", "--target", "none", "--time", "0"]
        command += map(str, options)
        command += [word for name in people for word in ("--person", name)]
        self.folder, lines, said = folder, queue.Queue(), []
        self.process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | dict(environment),
            stderr=subprocess.PIPE,
            text=True,
        )
        threading.Thread(target=lambda: [*map(lines.put, self.process.stderr)], daemon=True).start()
        try:
            while sum("http://" in line for line in said) <= len(people):
                said.append(lines.get(timeout=90))
                assert "Error" not in said[-1] and "Traceback" not in said[-1], said
        except BaseException:
            self.process.kill()
            raise
        super().__init__(said)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait(10)

    def result(self):
        code = self.process.wait(60)
        return code, json.loads((self.folder / "out" / "result.json").read_text())
