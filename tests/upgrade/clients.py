"""Everything that uses a site from outside: the command line, the mount, the monitor and a C++ program."""

import contextlib
import itertools
import pathlib

import mount
from build import run
from commands import Commands
from interface import expect_all_facts, monitor_facts
from support import eventually, expect, say


def compile_consumer(build):
    """Builds the program in consumer/ against the build's installed client, and returns its path."""
    directory = pathlib.Path(f"consumer-{build}").absolute()
    run(["cmake", "-S", pathlib.Path(__file__).parent / "consumer", "-B", directory, "-G", "Ninja",
         "-DCMAKE_UNITY_BUILD=ON", f"-DCMAKE_PREFIX_PATH={build.prefix}"])
    result = run(["cmake", "--build", directory], codes=(0, 1), timeout=600)
    expect(result.returncode == 0,
           f"a program for the released headers does not build with the {build} client:\n{result.stdout.decode()}")
    return directory / "consumer"


class Clients:
    """Learns from the release at its own site what works, and then requires that of every other pairing."""

    def __init__(self, consumers):
        self.consumers = consumers
        self.names = (f"client-{number}" for number in itertools.count())
        self.cleanup = contextlib.ExitStack()
        self.command_facts = self.monitor_facts = self.lasting_mount = None
        self.has_operators = False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.cleanup.close()

    def learn(self, site, peer):
        commands = Commands(site.cli, peer, next(self.names))
        refusal = commands.chain()
        self.has_operators = refusal is None
        if refusal:
            say(f"Skipping chains, which the release cannot run here: {refusal}")
        self.command_facts = commands.run_all()
        self.monitor_facts = monitor_facts(site)
        self.run_consumer(site.build, site, peer)

        site.cli.run("bucket", "create", mount.BUCKET)
        mounted = mount.Mount(site.cli)
        self.cleanup.callback(mounted.close)
        refusal = mount.why_fuse_is_unusable() or mounted.open()
        if refusal:
            say(f"Skipping mounts, which the release cannot make here: {refusal}")
        else:
            self.lasting_mount = mounted
            self.check_lasting_mount(peer)

    def check(self, build, site, peer):
        """Uses the site through the clients of `build`."""
        cli = build.at(site)
        commands = Commands(cli, peer, next(self.names))
        if self.has_operators:
            refusal = commands.chain()
            expect(refusal is None, f"{cli} cannot run a chain: {refusal}")
        expect_all_facts(commands.run_all(), self.command_facts, f"the JSON of {cli}")
        eventually(lambda: expect_all_facts(monitor_facts(site), self.monitor_facts, f"the monitor of {site}"))
        self.run_consumer(build, site, peer)
        if self.lasting_mount:
            with contextlib.closing(mount.Mount(cli)) as mounted:
                refusal = mounted.open()
                expect(refusal is None, refusal)
                mounted.check(peer, next(self.names))

    def check_lasting_mount(self, peer):
        """The release's first mount stays open while its site is upgraded."""
        if self.lasting_mount:
            self.lasting_mount.check(peer, next(self.names))

    def run_consumer(self, build, site, peer):
        run([self.consumers[build], site.directory, peer.directory, next(self.names)],
            label=f"consumer with the {build} client")
