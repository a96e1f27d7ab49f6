"""An installed fog, and how to run its commands."""

import json
import subprocess

from support import TIMEOUT_S, Failure


class UnexpectedExit(Failure):
    def __init__(self, command, result):
        super().__init__(f"{command} exited {result.returncode}: {result.stderr.decode(errors='replace').strip()}")
        self.code = result.returncode


def run(command, *, data=b"", codes=(0,), timeout=2 * TIMEOUT_S, label=None):
    """Runs a program to its end, which must come in time and with one of the exit codes."""
    command = [str(word) for word in command]
    shown = f"'{' '.join([label or command[0], *command[1:]])}'"
    try:
        result = subprocess.run(command, input=data, capture_output=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        raise Failure(f"{shown} did not end within {timeout} s") from None
    if result.returncode not in codes:
        raise UnexpectedExit(f"{shown}, which should exit {' or '.join(map(str, codes))},", result)
    return result


def spawn(command, log):
    """Starts a program that also ends if this process is killed. Only the main thread may call this."""
    with open(log, "ab") as output:
        return subprocess.Popen(["setpriv", "--pdeathsig", "TERM", *map(str, command)], stdin=subprocess.DEVNULL,
                                stdout=output, stderr=output, process_group=0)


class Build:
    def __init__(self, name, prefix):
        self.name = name
        self.prefix = prefix
        self.program = prefix / "bin/fog"

    def __str__(self):
        return self.name

    def run(self, *arguments, **options):
        return run([self.program, *arguments], label=f"{self.name} fog", **options)

    def at(self, site):
        return CommandLine(self, site)


class CommandLine:
    """One build's client commands at one site, which may run another build."""

    def __init__(self, build, site):
        self.build = build
        self.site = site

    def __str__(self):
        return f"the {self.build} command line at {self.site}"

    def run(self, *arguments, **options):
        return self.build.run("-s", self.site.directory, *arguments, **options)

    def text(self, *arguments, **options):
        return self.run(*arguments, **options).stdout.decode().strip()

    def json(self, *arguments, **options):
        return json.loads(self.text(*arguments, "--json", **options))

    def put(self, data, *arguments):
        """Returns the CID."""
        return self.text("put", "-", *arguments, data=data)

    def get(self, *arguments):
        return self.run("get", *arguments).stdout
