"""Fills a cluster with one of everything that a site stores."""

import dataclasses
import os
import pathlib

from s3 import S3
from support import MIB, content, eventually, expect, expect_equal

BUCKETS = {
    "files": ["--keep-versions", 9, "--keep-days", 400],
    "pair": ["--sites", "a,b", "--copies", 1],
    "triple": ["--copies", 3, "--placement", "rnd"],
    "shards": ["--erasure", "2+1"],
    "hybrid": ["--copies", 1, "--erasure", "2+1"],
    "strict": ["--strict"],
    "space": ["--strict"],
}
FILE_MODE = 0o640
FILE_TIME_NS = 1_580_608_922_123_456_789


@dataclasses.dataclass
class Stored:
    """What the release acknowledged."""

    # The contents of each BUCKET/KEY, newest first. None stands for a deletion.
    versions: dict = dataclasses.field(default_factory=dict)
    pins: dict = dataclasses.field(default_factory=dict)  # The content of each CID.
    access_keys: dict = dataclasses.field(default_factory=dict)  # By name.
    uploads: dict = dataclasses.field(default_factory=dict)  # For each site, the upload's arguments and its first part.
    lease: str = ""

    def put(self, site, path, size=100, options=("--sync",)):
        history = self.versions.setdefault(path, [])
        history.insert(0, content(f"{path} {len(history)}", size))
        site.cli.put(history[0], path, *options)
        return history[0]


def await_content(cluster, path, data):
    """Waits until every site has the version, so that a later write replaces it. No content moves."""
    for site in cluster:
        eventually(lambda: expect_equal(site.cli.json("stat", path)["size"], len(data), f"the size of {path} at {site}"))


def add_buckets(cluster):
    for name, options in BUCKETS.items():
        cluster["a"].cli.run("bucket", "create", name, *options)
    cluster["a"].cli.run("bucket", "create", "removed")
    cluster["a"].cli.run("bucket", "rm", "removed")
    for site in cluster:
        eventually(lambda: expect_equal({each["name"] for each in site.cli.json("bucket", "ls")}, set(BUCKETS), "buckets"))
    cluster["a"].cli.run("bucket", "set", "space", "--home", "c")


def add_objects(cluster, stored):
    for site in cluster:
        # A small object lies in the database, and a large one in a pack.
        for size in (100, 2 * MIB + 7):
            data = content(f"pinned at {site.name} {size}", size)
            stored.pins[site.cli.put(data)] = data
        stored.put(site, f"shards/from-{site.name}", 3 * MIB + 11)
    eventually(cluster["d"].cli.run, "pin", next(iter(stored.pins)))
    stored.put(cluster["a"], "shards/small")
    stored.put(cluster["b"], "hybrid/object", MIB + 1)
    stored.put(cluster["c"], "triple/object", MIB + 1)
    stored.put(cluster["b"], "pair/object", MIB + 1)
    stored.put(cluster["d"], "files/empty", 0)


def add_names(cluster, stored):
    # These are more versions than a bucket keeps by default.
    for index, name in enumerate("abcdabc"):
        await_content(cluster, "files/note", stored.put(cluster[name], "files/note", 100 + index))

    cli = cluster["b"].cli
    stored.put(cluster["b"], "files/deleted")
    cli.run("rm", "files/deleted")
    stored.versions["files/deleted"].insert(0, None)
    stored.versions["files/after/moved"] = [stored.put(cluster["b"], "files/before/moved", MIB + 1)]
    cli.run("mv", "files/before", "files/after")
    stored.versions["files/before/moved"].insert(0, None)

    folder = pathlib.Path("folder")
    (folder / "empty").mkdir(parents=True)
    (folder / "link").symlink_to("naïve file")
    file = folder / "naïve file"
    file.write_text("in a folder")
    file.chmod(FILE_MODE)
    os.utime(file, ns=(FILE_TIME_NS, FILE_TIME_NS))
    cli.run("put", folder, "files/folder", "--sync")


def add_conflict(cluster, stored):
    """Has two sites write one key, each while it runs alone."""
    cluster.stop()
    for site in (cluster["c"], cluster["d"]):
        site.start(site.build)
        stored.put(site, "files/contested", options=())
        site.stop()
    cluster.start(cluster.first_build)
    for site in cluster:
        eventually(lambda: expect(site.cli.json("conflicts", "files"), f"{site} lists no conflict"))


def add_strict_data(cluster, stored):
    eventually(cluster["b"].cli.run, "ls", "strict")
    stored.put(cluster["b"], "strict/lock", options=("--if-absent", "--request-id", "before-the-upgrade", "--sync"))
    for text in ('["waiting",7]', '["leased",8]', '["taken",9]'):
        cluster["d"].cli.run("tuple", "out", "space", text, "--sync")
    cluster["a"].cli.run("tuple", "in", "space", '["taken",null]')
    stored.lease = cluster["b"].cli.json("tuple", "in", "space", '["leased",null]', "--lease", 86400)["lease"]


def add_s3_data(cluster, stored):
    for name, options in (("admin", ["--admin"]), ("writer", ["--bucket", "files,shards"]),
                          ("reader", ["--bucket", "files", "--read-only"]), ("revoked", ["--admin"])):
        stored.access_keys[name] = cluster["c"].cli.json("key", "create", name, *options)
    cluster["c"].cli.run("key", "rm", "revoked")
    for site in cluster:
        s3 = S3(site, stored.access_keys["writer"])
        upload = {"Bucket": "files", "Key": f"upload-at-{site.name}"}
        eventually(lambda: s3.call("head_bucket", Bucket="files"))
        upload["UploadId"] = s3.call("create_multipart_upload", **upload, Metadata={"begun": "before"})["UploadId"]
        part = content(upload["Key"], MIB)
        s3.call("upload_part", **upload, PartNumber=1, Body=part)
        stored.uploads[site.name] = (upload, part)
    stored.versions["files/s3"] = [content("through S3")]
    s3.call("put_object", Bucket="files", Key="s3", Body=content("through S3"), ContentType="text/plain",
            Metadata={"colour": "red"}, ChecksumAlgorithm="SHA256")


def fill(cluster):
    stored = Stored()
    add_buckets(cluster)
    for add in (add_conflict, add_objects, add_names, add_strict_data, add_s3_data):
        add(cluster, stored)
    for site in cluster:
        await_content(cluster, "files/s3", stored.versions["files/s3"][0])
        eventually(expect_all_safe, site)
    return stored


def expect_all_safe(site):
    status = site.cli.json("status")
    for counter in ("objects_degraded", "objects_lost", "objects_unchecked", "repairs_waiting"):
        expect_equal(status[counter], 0, f"{counter} at {site}")
