"""What two sites of different builds must be able to do together. Each check is run in both directions."""

import json
import re

from s3 import S3
from support import MIB, content, eventually, expect, expect_equal, expect_kept


def expect_same_buckets(cluster, name, wanted):
    """Requires one list of buckets everywhere. In it `name` has the fields of `wanted`, or is absent if that is None."""
    # The release's command line asks every site, so that the lists have only the fields that all sites know.
    build = cluster.first_build
    local = ("held_here", "keys", "bytes")
    lists = {site: {bucket["name"]: {field: value for field, value in bucket.items() if field not in local}
                    for bucket in build.at(site).json("bucket", "ls")} for site in cluster}
    for site, buckets in lists.items():
        expect_kept(buckets.get(name), wanted, f"the bucket {name} at {site}")
        expect_equal(buckets.keys(), lists[cluster["a"]].keys(), f"the buckets at {site}")
        for each, bucket in buckets.items():
            expect_equal(bucket, lists[cluster["a"]][each], f"the bucket {each} at {site}, against the root's")


def check_bucket_changes(cluster, here, there, name):
    here.cli.run("bucket", "create", name, "--copies", 3, "--keep-versions", 2, "--keep-days", 3)
    wanted = {"copies": 3, "erasure": None, "kept_versions": 2, "kept_for_seconds": 3 * 86400}
    eventually(expect_same_buckets, cluster, name, wanted)

    data = content(name, MIB + 1)
    here.cli.put(data, f"{name}/object", "--sync")
    expect_equal(here.cli.json("stat", f"{name}/object")["health"], "safe", f"an object after 'put --sync' at {here}")

    there.cli.run("bucket", "set", name, "--copies", 0, "--erasure", "3+1")
    wanted.update(copies=0, erasure="3+1")
    eventually(expect_same_buckets, cluster, name, wanted)
    # The surplus copies of this object may take many seconds to go, so only the next object must end up without any.
    eventually(lambda: expect_equal(len(here.cli.json("stat", f"{name}/object")["shards"]), 4, f"the shards at {here}"))
    # Every site has a shard of this code, so the other build decodes what this one has encoded.
    data = content(f"{name} again", MIB + 1)
    here.cli.put(data, f"{name}/second", "--sync")
    eventually(expect_only_shards, there, f"{name}/second", 4)
    expect_equal(there.cli.get(f"{name}/second"), data, f"an object in shards at {there}")

    there.cli.run("mv", f"{name}/second", f"{name}/third")
    eventually(here.cli.run, "stat", f"{name}/third")
    here.cli.run("rm", "-r", name)
    eventually(there.cli.run, "bucket", "rm", name)
    eventually(expect_same_buckets, cluster, name, None)


def expect_only_shards(site, path, count):
    found = site.cli.json("stat", path)
    expect_equal((found["health"], len(found["copies"]), len(found["shards"])), ("safe", 0, count),
                 f"the health, copies and shards of {path} at {site}")


def check_strict_bucket(cluster, here, there, name):
    here.cli.run("bucket", "create", name, "--strict")
    eventually(expect_same_buckets, cluster, name, {"home": here.name})
    cid = there.cli.put(b"first", f"{name}/lock", "--if-absent")
    here.cli.run("put", "-", f"{name}/lock", "--if-absent", codes=(5,))
    there.cli.run("tuple", "out", name, '["job",1]')
    lease = here.cli.json("tuple", "in", name, '["job",null]', "--lease", 600, "--timeout", 30)["lease"]

    here.cli.run("bucket", "set", name, "--home", there.name)
    eventually(expect_same_buckets, cluster, name, {"home": there.name})
    here.cli.put(b"second", f"{name}/lock", "--if-match", cid)
    expect_equal(there.cli.get(f"{name}/lock"), b"second", f"a strict read at {there}")
    there.cli.run("tuple", "release", name, lease)
    expect_equal(json.loads(there.cli.text("tuple", "in", name, '["job",1]', "--timeout", 30)), ["job", 1], "a tuple")


def check_access_key(here, there, name):
    s3 = S3(there, here.cli.json("key", "create", name, "--bucket", "files", "--read-only"))
    eventually(lambda: s3.call("head_object", Bucket="files", Key="note"))
    there.cli.run("key", "rm", name)
    eventually(lambda: expect(name not in [key["name"] for key in here.cli.json("key", "ls")], f"{here} keeps a key"))


def check_scrub_repairs(here, there, name):
    """Damages a block at one site, whose scrub must fetch it from the other."""
    data = content(f"{name} to be damaged", MIB)
    cid = there.cli.put(data)
    eventually(here.cli.run, "pin", cid)
    pack = next((file for file in (here.directory / "data/packs").iterdir() if data in file.read_bytes()), None)
    expect(pack, f"no pack of {here} has the block that is to be damaged")
    with pack.open("r+b") as file:
        file.seek(file.read().index(data))
        file.write(b"damage")
    expect_kept(here.cli.json("scrub"), {"blocks_mended": 1, "damaged": []}, f"a scrub of {here} after damage")
    there.cli.run("unpin", "--drop", cid)
    expect_equal(here.cli.get(cid), data, f"the repaired object at {here}")
    here.cli.run("unpin", "--drop", cid)


def check_logs(cluster):
    """A site refuses a request of a type that it does not know. The sender may say so only in its log."""
    for log in cluster.directory.glob("*/fog.log"):
        refusal = re.search(r".* does not serve fog\..*", log.read_text(errors="replace"))
        expect(not refusal, f"{log.parent.name} has sent a message that its peer does not know: {refusal and refusal[0]}")


def check_pair(cluster, here, there, name):
    check_bucket_changes(cluster, here, there, f"{name}-policy")
    check_strict_bucket(cluster, here, there, f"{name}-strict")
    check_access_key(here, there, name)
    check_scrub_repairs(here, there, name)
