"""Checks that what fill.py stored is still whole, and can still be worked with."""

import hashlib
import json
import pathlib
import shutil
import stat
import tempfile

from cluster import Site
from fill import BUCKETS, FILE_MODE, FILE_TIME_NS
from s3 import S3
from support import MIB, content, eventually, expect, expect_equal, expect_kept


def snapshot(site, stored, alone=False):
    """Returns what the site says of the stored data. If it runs alone, the keys of strict buckets are left out."""
    cli = site.cli
    buckets = {each["name"]: each for each in cli.json("bucket", "ls") if each["name"] in BUCKETS}
    s3 = S3(site, stored.access_keys["writer"])
    status = cli.json("status")
    found = {
        "settings": {name: status[name] for name in ("parent", "rpc", "dns", "s3", "monitor", "lookup", "quota_bytes")},
        "buckets": buckets,
        "access keys": [key for key in cli.json("key", "ls") if key["name"] in stored.access_keys],
        "conflicts": cli.json("conflicts", "files"),
        "pins": [cid for cid in cli.json("pins") if cid in stored.pins],
        "S3 metadata": s3.call("head_object", Bucket="files", Key="s3", ChecksumMode="ENABLED"),
        "S3 listing": s3.call("list_object_versions", Bucket="files"),
        "S3 uploads": s3.call("list_multipart_uploads", Bucket="files"),
        "S3 parts": s3.call("list_parts", **stored.uploads[site.name][0]),
    }
    for name, bucket in buckets.items():
        if bucket["held_here"] and not (alone and bucket["strict"]):
            found[f"versions in {name}"] = cli.json("ls", name, "-r", "--versions")
    return found


def check_snapshot(site, stored, before):
    expect_kept(eventually(snapshot, site, stored), before, f"what {site} has")


def local_content(site, stored):
    """Returns the hash of each pin, copy and shard that the site is meant to keep, by CID."""
    cids = site.cli.json("pins")
    for path, history in stored.versions.items():
        if history[0] and path.startswith(("shards/", "hybrid/", "triple/")):
            found = site.cli.json("stat", path)
            cids += [piece.get("cid", found["cid"]) for piece in found["copies"] + found["shards"]
                     if piece["site"] == site.name]
    return {cid: hashlib.sha256(site.cli.get(cid)).hexdigest() for cid in cids}


def check_each_site_alone(cluster, stored, new):
    """Opens a copy of each site with the new build while no other runs, so that no peer can make up for a loss."""
    before = {site: (snapshot(site, stored, alone=True), local_content(site, stored)) for site in cluster}
    # One site is killed, so that its copy has a log to recover.
    cluster["d"].kill()
    for name in "abc":
        cluster[name].stop()
    for site, (names, hashes) in before.items():
        copy = Site(pathlib.Path("alone") / site.name)
        shutil.copytree(site.directory, copy.directory, ignore=shutil.ignore_patterns("fog.sock"))
        try:
            copy.start(new)
            expect_kept(snapshot(copy, stored, alone=True), names, f"what {copy} has when it runs alone")
            for cid, digest in hashes.items():
                expect_equal(hashlib.sha256(copy.cli.get(cid)).hexdigest(), digest, f"the hash of {cid} at {copy}")
            check_scrub(copy)
        finally:
            copy.kill()
    cluster.start(cluster.first_build)


def check_scrub(site):
    expect_kept(site.cli.json("scrub"), {"blocks_mended": 0, "copies_dropped": 0, "damaged": []}, f"a scrub of {site}")


def check_content(cli, stored):
    """Reads every version and pin, and drops cached copies of the large ones, so that later checks fetch them again."""
    held = {bucket["name"] for bucket in cli.json("bucket", "ls") if bucket["held_here"]}
    read = {cid for cid, data in stored.pins.items() if len(data) > MIB} - set(cli.json("pins"))
    for cid, data in stored.pins.items():
        expect_equal(eventually(cli.get, cid), data, f"{cid} through {cli}")
    for path, history in stored.versions.items():
        if path.partition("/")[0] in held:
            versions = eventually(cli.json, "versions", path)
            found = [None if each["deleted"] else eventually(cli.get, path, "--version", each["version"])
                     for each in versions]
            expect_equal(found, history, f"the versions of {path} through {cli}")
            read.update(each["cid"] for each in versions if (each["size"] or 0) > MIB)
    for cid in read:
        cli.run("unpin", "--drop", cid, codes=(0, 3))

    folder = pathlib.Path(tempfile.mkdtemp(dir="."))
    cli.run("get", "files/folder/", "-o", folder)
    expect((folder / "empty").is_dir() and (folder / "link").is_symlink(), f"{cli} does not restore a folder")
    expect_equal((folder / "link").read_text(), "in a folder", f"a linked file through {cli}")
    file = (folder / "link").stat()
    expect_equal((stat.S_IMODE(file.st_mode), file.st_mtime_ns), (FILE_MODE, FILE_TIME_NS), "a file's mode and time")


def check_access_keys(site, stored):
    note = {"Bucket": "files", "Key": "note"}
    reader, writer, revoked = (S3(site, stored.access_keys[name]) for name in ("reader", "writer", "revoked"))
    expect_equal(reader.call("get_object", **note)["Body"], stored.versions["files/note"][0], f"S3 at {site}")
    expect_equal(reader.status_of("put_object", **note), 403, f"a write with a read-only key at {site}")
    expect_equal(writer.status_of("list_objects_v2", Bucket="triple"), 403, f"another bucket than the key's at {site}")
    expect_equal(revoked.status_of("get_object", **note), 403, f"a read with a revoked key at {site}")


def finish_pending_work(cluster, stored):
    """Finishes what the release had begun: the uploads, the tuples, a request that is repeated, and the conflict."""
    for name, (upload, first) in stored.uploads.items():
        s3 = S3(cluster[name], stored.access_keys["writer"])
        parts = [first, content("the last part")]
        s3.call("upload_part", **upload, PartNumber=2, Body=parts[1])
        listed = [{"PartNumber": number, "ETag": hashlib.md5(part).hexdigest()} for number, part in enumerate(parts, 1)]
        s3.call("complete_multipart_upload", **upload, MultipartUpload={"Parts": listed})
        for site in cluster:
            expect_equal(eventually(site.cli.get, f"files/{upload['Key']}"), b"".join(parts), f"the upload at {site}")
        expect_equal(s3.call("head_object", Bucket="files", Key=upload["Key"])["Metadata"], {"begun": "before"},
                     "the upload's metadata")

    cli = cluster["d"].cli
    expect_equal(json.loads(cli.text("tuple", "in", "space", "[null,null]", "--timeout", 10)), ["waiting", 7], "a tuple")
    cli.run("tuple", "in", "space", "[null,null]", "--timeout", 0.2, codes=(3,))
    cli.run("tuple", "done", "space", stored.lease)
    expect_equal(cli.json("ls", "space", "-r"), [], "the keys of an empty tuple space")

    cli.put(stored.versions["strict/lock"][0], "strict/lock", "--if-absent", "--request-id", "before-the-upgrade")
    cli.run("put", "-", "strict/lock", "--if-absent", codes=(5,))
    expect_equal(len(cli.json("versions", "strict/lock")), 1, "the versions after a repeated request")

    cli.put(b"settled", "files/contested")
    for site in cluster:
        eventually(lambda: expect_equal(site.cli.json("conflicts", "files"), [], f"the conflicts at {site}"))
