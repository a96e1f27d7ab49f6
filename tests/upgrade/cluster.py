"""Real sites on loopback, each of which runs a build of its own."""

import pathlib
import random
import re
import signal
import socket
import subprocess

from build import spawn
from support import TIMEOUT_S, Failure, eventually, expect, expect_equal

PORTS = range(24000, 25000)
PORTS_FOR_A_CLUSTER = 50


def is_free(port):
    try:
        with socket.create_server(("127.0.0.1", port)), socket.socket(type=socket.SOCK_DGRAM) as udp:
            udp.bind(("127.0.0.1", port))
    except OSError:
        return False
    return True


def free_base_port():
    bases = list(PORTS[::PORTS_FOR_A_CLUSTER])
    random.shuffle(bases)
    for base in bases:
        if all(map(is_free, range(base, base + PORTS_FOR_A_CLUSTER))):
            return base
    raise Failure(f"too few of the ports from {PORTS[0]} to {PORTS[-1]} are free")


class Site:
    def __init__(self, directory):
        self.directory = directory
        self.name = directory.name
        self.build = None
        self.process = None

    def __str__(self):
        return f"the {self.build} site {self.name}"

    @property
    def cli(self):
        """The command line of the build that the site runs."""
        return self.build.at(self)

    def set(self, setting, value):
        file = self.directory / "site.toml"
        text, count = re.subn(rf"(?m)^{setting} = .*$", f"{setting} = {value}", file.read_text())
        expect_equal(count, 1, f"lines for {setting} in {file}")
        file.write_text(text)

    def start(self, build):
        self.build = build
        log = self.directory / "fog.log"
        self.process = spawn([build.program, "serve", self.directory], log)
        eventually(lambda: self.process.poll() is not None or self.cli.run("status"))
        expect(self.process.poll() is None, f"{self} does not start:\n{log.read_text()[-1000:]}")

    def stop(self):
        self.process.terminate()
        self.await_exit()

    def await_exit(self):
        try:
            expect_equal(self.process.wait(TIMEOUT_S), 0, f"the exit code of {self}")
        except subprocess.TimeoutExpired:
            raise Failure(f"{self} does not stop") from None

    def kill(self):
        """Ends the site as a crash would, and returns whether it was still running."""
        if self.process is None:
            return False
        self.process.kill()
        return self.process.wait() == -signal.SIGKILL


class Cluster:
    """A cluster that `build` has made. No site runs at first, and none is left running after the `with` block."""

    def __init__(self, directory, build, links, *options):
        self.directory = pathlib.Path(directory)
        self.first_build = build
        self.topology = self.directory.with_suffix(".csv")
        self.topology.write_text("".join(f"{parent},{child},5\n" for parent, child in links))
        build.run("init", self.topology, "--dir", directory, "--root", links[0][0], "--base-port", free_base_port(),
                  *options)
        self.sites = {name: Site(self.directory / name) for link in links for name in link}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for site in self:
            site.kill()

    def __iter__(self):
        return iter(list(self.sites.values()))

    def __getitem__(self, name):
        return self.sites[name]

    def running(self, build):
        return [site for site in self if site.build is build]

    def start(self, build):
        for site in self:
            site.start(build)
        self.await_contact()

    def await_contact(self):
        for site in self:
            eventually(site.cli.run, "ping")

    def stop(self):
        for site in self:
            site.stop()
