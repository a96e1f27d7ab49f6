"""Runs one build's client commands at one site, checks their results and exit codes, and collects their JSON fields."""

import json
import pathlib
import re

from build import run
from interface import json_facts
from support import MIB, content, eventually, expect, expect_equal

MISSING_CID = "bafkreiaxkq3vzdnwmu5bhjgwfq6kmmyy2e2lk5r6vcp7vlqyz4lgtk7v2e"
# These fields are null or empty unless some passing trouble fills them, so only their presence can be required.
OCCASIONAL = re.compile(r"\.(advice|failure) as |\.(silent_sites|passed_over)\[\]")


class Commands:
    """`name` must be new, and `peer` must be another site."""

    def __init__(self, cli, peer, name):
        self.cli = cli
        self.peer = peer
        self.name = name
        self.facts = set()

    def note(self, command, text):
        value = json.loads(text)
        self.facts.update(fact for fact in json_facts(value, f"{command}: ") if not OCCASIONAL.search(fact))
        return value

    def json(self, command, *arguments, **options):
        return self.note(command, self.cli.text(*command.split(), *arguments, "--json", **options))

    def objects(self):
        cli = self.cli
        data = content(self.name, MIB + 9)
        cid = self.peer.cli.put(data)
        eventually(cli.run, "locate", cid)
        expect_equal(self.json("locate", cid)["holders"], [self.peer.name], f"the holders that {cli} names")
        expect_equal(cli.get(cid, "--offset", 5, "--length", 7), data[5:12], f"a range through {cli}")
        result = cli.run("get", cid, "--json")
        expect_equal(result.stdout, data, f"an object through {cli}")
        self.note("get", result.stderr)
        expect_equal(cli.text("pin", cid), cid, f"what {cli} pinned")
        expect(cid in self.json("pins"), f"{cli} does not list a pin")
        cli.run("unpin", "--drop", cid)
        expect_equal(self.json("put", "-", data=data)["cid"], cid, f"the CID of the same content through {cli}")

        host, port = cli.json("status")["dns"].split(":")
        for transport in ("+notcp", "+tcp"):
            dig = ["dig", "-r", transport, f"@{host}", "-p", port]
            answer = run([*dig, "+short", f"{cid}.fog", "TXT"]).stdout.decode()
            expect(f'"holder={cli.site.name} via={cli.site.name}"' in answer, f"DNS at {cli.site} answers {answer}")
            expect(b"NXDOMAIN" in run([*dig, f"{MISSING_CID}.fog", "TXT"]).stdout, f"{cli.site} gives no NXDOMAIN")
        for each in (cli, self.peer.cli):
            each.run("unpin", "--drop", cid)

    def buckets(self):
        cli, bucket = self.cli, self.name
        cli.run("bucket", "create", bucket, "--keep-versions", 3)
        cli.run("bucket", "set", bucket, "--copies", 3)
        cid = cli.put(b"one", f"{bucket}/key", "--if-absent")
        cli.put(b"two", f"{bucket}/key", "--if-match", cid, "--sync")
        first = self.json("versions", f"{bucket}/key")[1]["version"]
        expect_equal(cli.get(f"{bucket}/key", "--version", first), b"one", f"an old version through {cli}")
        cli.run("mv", f"{bucket}/key", f"{bucket}/moved")
        self.note("put DIR", cli.text("put", "folder", f"{bucket}/folder", "--json"))
        expect_equal([entry["key"] for entry in self.json("ls", bucket)], ["folder/", "moved"], f"a listing through {cli}")
        self.json("ls --versions", "files", "-r")
        self.json("stat", "hybrid/object")
        self.json("conflicts", "files")
        self.json("bucket ls")
        self.failures()
        cli.run("rm", "-r", bucket, "--purge")
        cli.run("bucket", "rm", bucket)

    def failures(self):
        bucket = self.name
        for code, commands in {
            2: ["get nonsense", "ls --nonsense", "bucket create UPPER", f"bucket set {bucket} --copies 30",
                f"put no-such-file {bucket}", "tuple out space nonsense", f"tuple out {bucket} [1]"],
            3: [f"get {bucket}/absent", f"stat {bucket}/absent", "ls absent", f"mv {bucket}/absent {bucket}/other",
                "bucket rm absent", "key rm absent", f"unpin {MISSING_CID}", "tuple rd space [0] --timeout 0.05"],
            5: [f"bucket create {bucket}", f"bucket rm {bucket}", f"put - {bucket}/moved --if-absent",
                f"rm {bucket}/moved --if-match {MISSING_CID}", "put - strict/lock --if-absent"],
        }.items():
            for command in commands:
                self.cli.run(*command.split(), codes=(code,))
        # Just after a restart, the root cannot yet say that nobody has an object.
        eventually(lambda: self.cli.run("get", MISSING_CID, codes=(3,)))

    def tuples(self):
        cli, space = self.cli, f"{self.name}-space"
        cli.run("bucket", "create", space, "--strict")
        cli.run("tuple", "out", space, '["job",1]', "--sync")
        expect_equal(self.json("tuple rd", space, '["job",null]')["tuple"], ["job", 1], f"a tuple through {cli}")
        lease = self.json("tuple in", space, '["job",{"type":"integer"}]', "--lease", 60)["lease"]
        cli.run("tuple", "renew", space, lease, "--lease", 60)
        cli.run("tuple", "done", space, lease)
        cli.run("bucket", "rm", space)

    def administration(self):
        build, directory = self.cli.build, self.cli.site.directory
        self.json("key create", self.name, "--bucket", "files")
        self.json("key ls")
        self.cli.run("key", "rm", self.name)
        for command in ("status", "ping", "scrub"):
            self.json(command)
        self.note("doctor", build.run("doctor", directory, "--json").stdout)
        self.note("site list", build.run("site", "list", directory.parent, "--json").stdout)
        build.run("site", "sync", directory.parent)
        build.run("retree", directory.parent, "--measure", "--dry-run")
        build.run("serve", directory, codes=(1,))

    def chain(self):
        """Runs one step here and one at the peer. Returns None, or the reason why the sites cannot run operators."""
        bucket, file = f"{self.name}-chain", pathlib.Path(f"{self.name}.toml")
        self.cli.run("bucket", "create", bucket)
        self.cli.put(b"in", f"{bucket}/0")
        eventually(self.peer.cli.run, "ls", bucket)
        steps = "".join(f'[[step]]\noperator = "copy"\narguments = ["{step}", "{step + 1}"]\n' for step in range(2))
        file.write_text(f'bucket = "{bucket}"\nworkers = ["{self.cli.site.name}", "{self.peer.name}"]\n{steps}')
        report = self.json("run", file, codes=range(6))
        if report["error"]:
            return report["error"]
        expect_equal({step["site"] for step in report["steps"]}, {self.cli.site.name, self.peer.name}, "the workers")
        expect_equal(eventually(self.cli.get, f"{bucket}/2"), b"in", f"the result of a chain through {self.cli}")
        return None

    def run_all(self):
        for part in (self.objects, self.buckets, self.tuples, self.administration):
            part()
        return self.facts
