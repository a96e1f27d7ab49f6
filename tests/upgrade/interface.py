"""Describes what scripts depend on as sets of facts, so that a later build can be required to have them all."""

import json
import re
import urllib.request

from support import TIMEOUT_S, expect

JSON_TYPES = {dict: "an object", list: "a list", str: "a string", bool: "a boolean", int: "a number", float: "a number"}


def expect_all_facts(found, released, what):
    missing = sorted(released - found)
    expect(not missing, f"{what} lacks what the release has:\n  " + "\n  ".join(missing))


def json_facts(value, path):
    """Returns the path of every field, and the type of each that is not null."""
    facts = {path} if value is None else {path, f"{path} as {JSON_TYPES[type(value)]}"}
    if isinstance(value, dict):
        for field, below in value.items():
            facts |= json_facts(below, f"{path}.{field}")
    elif isinstance(value, list):
        for below in value:
            facts |= json_facts(below, f"{path}[]")
    return facts


def help_facts(build, *command):
    """Returns every command and every flag that --help lists, from `command` down."""
    text = build.run(*command, "--help").stdout.decode()
    name = " ".join(["fog", *command])
    facts = {name}
    for flags in re.findall(r"(?m)^  (-[-\w,]+)", text):
        facts.update(f"{name} {flag}" for flag in flags.split(","))
    subcommands = text.partition("\nSubcommands:\n")[2].partition("\n\n")[0]
    for subcommand in re.findall(r"(?m)^  ([a-z][-\w]*)", subcommands):
        facts |= help_facts(build, *command, subcommand)
    return facts


def offline_facts(build, topology):
    """Returns the flags, the installed headers, and the JSON fields of the commands that need no site."""
    facts = help_facts(build)
    expect("fog bucket create --sites" in facts, f"the help of the {build} fog has a layout that this test cannot read")
    facts.update(str(header.relative_to(build.prefix)) for header in build.prefix.glob("include/**/*.hpp"))
    for name, arguments in (("treegen", [topology]),
                            ("plan placement", [topology, "--objects", 10]),
                            ("plan durability", ["--policy", "copies=2", "-n", 10, "-m", 20, "--runs", 2])):
        facts |= json_facts(json.loads(build.run(*name.split(), *arguments, "--json").stdout), f"{name}: ")
    return facts


def monitor_facts(site):
    """Requires the monitor's pages to answer, and returns the names, types and labels of the metrics."""
    url = site.cli.json("status")["monitor"].rstrip("/")
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    pages = {path: opener.open(url + path, timeout=TIMEOUT_S).read().decode()
             for path in ("/", "/status.json", "/healthz", "/readyz", "/metrics")}
    facts = {f"the {kind} {name}" for name, kind in re.findall(r"(?m)^# TYPE (\w+) (\w+)", pages["/metrics"])}
    expect(facts, f"{site} has no metrics")
    for name, labels in re.findall(r"(?m)^(\w+)\{(.*)\} ", pages["/metrics"]):
        facts.update(f"the label {label} of {name}" for label in re.findall(r'(\w+)="', labels))
    return facts
