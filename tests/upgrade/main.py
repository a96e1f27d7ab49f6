"""Tests the upgrade from each release to a new build. scripts/test-upgrade runs this.

usage: main.py NEW RELEASE_PREFIX...

NEW is a build directory, or a prefix in which fog is installed.
"""

import contextlib
import os
import pathlib
import shutil
import signal
import sys
import tempfile
import traceback

from build import Build, run
from scenario import check_upgrade
from support import say

LIMIT_FOR_A_RELEASE_S = 20 * 60


class TimeLimit(BaseException):
    """The test has taken too long. This is no Exception, so that nothing retries after it."""


def stop(number, _):
    """Unwinds the stack, which ends every site and mount."""
    raise TimeLimit() if number == signal.SIGALRM else SystemExit(128 + number)


def installed(directory, scratch):
    """Installs a build directory in the scratch directory, so that building again does not disturb the test."""
    if (directory / "bin/fog").exists():
        return directory
    run(["cmake", "--install", directory, "--prefix", scratch / "new"])
    return scratch / "new"


def keep_logs(scratch):
    logs = pathlib.Path(tempfile.mkdtemp(prefix="fog-upgrade-logs-"))
    for log in [*scratch.glob("*/*/*/fog.log"), *scratch.glob("*/*.log")]:
        shutil.copy(log, logs / "-".join(log.relative_to(scratch).parts))
    return logs


def main(new, *releases):
    for number in (signal.SIGALRM, signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    with tempfile.TemporaryDirectory(prefix="fog-upgrade-") as name:
        scratch = pathlib.Path(name)
        try:
            new_build = Build("new", installed(new, scratch))
            for release in releases:
                say(f"Upgrading from {release}")
                signal.alarm(LIMIT_FOR_A_RELEASE_S)
                with contextlib.chdir(tempfile.mkdtemp(dir=scratch)):
                    check_upgrade(Build("old", release), new_build)
        except (Exception, TimeLimit):
            traceback.print_exc()
            sys.exit(f"The upgrade has FAILED. The sites' logs are in {keep_logs(scratch)}.")
    say("The upgrade works.")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    os.environ.pop("FOG_SITE", None)
    main(*(pathlib.Path(argument).resolve() for argument in sys.argv[1:]))
