"""One build's mount of the bucket `mounted`, at a site that may run another build."""

import os
import pathlib
import subprocess
import tempfile

from build import run, spawn
from support import MIB, TIMEOUT_S, content, eventually, expect, expect_equal

BUCKET = "mounted"


def why_fuse_is_unusable():
    """Returns None if this user can open the FUSE device."""
    try:
        os.close(os.open("/dev/fuse", os.O_RDWR))
    except OSError as error:
        return str(error)
    return None


class Mount:
    def __init__(self, cli):
        self.cli = cli
        self.path = pathlib.Path(tempfile.mkdtemp(prefix="mount-", dir="."))
        self.log = self.path.with_suffix(".log")
        self.process = None

    def open(self):
        """Returns None once the bucket is mounted, or else what the command said as it ended."""
        self.process = spawn([self.cli.build.program, "-s", self.cli.site.directory, "mount", BUCKET, self.path, "-f",
                              "--timeout", TIMEOUT_S], self.log)
        eventually(lambda: expect(self.process.poll() is not None or self.path.is_mount(), f"{self.cli} does not mount"))
        return None if self.process.poll() is None else f"{self.cli} cannot mount: {self.log.read_text().strip()}"

    def close(self):
        run(["fusermount3", "-u", "-z", self.path], codes=(0, 1))
        if self.process:
            try:
                self.process.wait(5)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()

    def check(self, peer, name):
        """Changes files here and reads them at the peer, and then the other way round."""
        folder = self.path / name
        data = content(name, 2 * MIB + 3)
        folder.mkdir()
        (folder / "draft").write_bytes(data)
        with open(folder / "draft", "r+b") as file:
            file.seek(MIB)
            file.write(b"edit")
            file.flush()
            os.fsync(file.fileno())
        (folder / "draft").chmod(0o600)
        (folder / "draft").rename(folder / "file")
        data = data[:MIB] + b"edit" + data[MIB + 4:]
        expect_equal(eventually(peer.cli.get, f"{BUCKET}/{name}/file"), data, f"a file from the mount of {self.cli}")
        expect_equal(peer.cli.json("stat", f"{BUCKET}/{name}/file")["attributes"]["mode"], "100600", "the file's mode")

        expect_equal(os.listdir(folder), ["file"], "a folder in the mount")
        reply = content(f"{name} reply", MIB + 1)
        peer.cli.put(reply, f"{BUCKET}/{name}/reply")
        eventually(lambda: expect("reply" in os.listdir(folder), f"the mount of {self.cli} does not show a new file"))
        expect_equal((folder / "reply").read_bytes(), reply, f"a file in the mount of {self.cli}")
        (folder / "file").unlink()
        self.cli.run("stat", f"{BUCKET}/{name}/file", codes=(3,))
