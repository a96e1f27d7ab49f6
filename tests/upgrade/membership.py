"""A site's whole life in a mixed cluster: it is added, renewed, wiped, repaired and removed."""

import json
import shutil

from cluster import Site
from stored_data import check_content
from support import MIB, content, eventually, expect, expect_equal

OBJECT_SIZE = 2 * MIB + 5


def expect_latest_generation(cluster, build):
    listing = json.loads(build.run("site", "list", cluster.directory, "--json").stdout)
    expect_equal({site["name"]: site["generation"] for site in listing["sites"]},
                 dict.fromkeys(cluster.sites, listing["generation"]), f"the generations that the {build} fog lists")


def add(cluster, build, name, parent):
    build.run("site", "add", cluster.directory, name, "--link", f"{parent.name}:1")
    site = cluster.sites[name] = Site(cluster.directory / name)
    site.start(build)
    eventually(expect_latest_generation, cluster, build)
    return site


def renew(cluster, build, sites):
    before = {site: (site.directory / "site.crt").read_bytes() for site in sites}
    build.run("site", "renew", cluster.directory, *(site.name for site in sites))
    for site, certificate in before.items():
        eventually(lambda: expect((site.directory / "site.crt").read_bytes() != certificate,
                                  f"{site} has not taken the certificate that the {build} fog made"))
    eventually(expect_latest_generation, cluster, build)


def store_pieces(site, peers):
    """Stores two objects whose policies need a copy and a shard at `site`. Returns the content of those pieces by CID."""
    pieces = {}
    for kind, policy, members in (("copies", ["--copies", 2], peers[:1]), ("shards", ["--erasure", "2+1"], peers[:2])):
        bucket = f"{site.name}-{kind}"
        cli = members[0].cli
        cli.run("bucket", "create", bucket, "--sites", ",".join(each.name for each in [site, *members]), *policy)
        for member in [site, *members]:
            eventually(member.cli.run, "ls", bucket)
        cid = cli.put(content(bucket, OBJECT_SIZE), f"{bucket}/object", "--sync")
        cid = eventually(piece_at, site, f"{bucket}/object", kind).get("cid", cid)
        pieces[cid] = site.cli.get(cid)
    return pieces


def piece_at(site, path, kind):
    pieces = [piece for piece in site.cli.json("stat", path)[kind] if piece["site"] == site.name]
    expect(pieces, f"{site} has none of the {kind} of {path}")
    return pieces[0]


def wipe_and_await_repair(site, pieces):
    site.stop()
    shutil.rmtree(site.directory / "data")
    site.start(site.build)
    for cid, data in pieces.items():
        # A lookup fetches nothing, so only repair can make this site a holder.
        eventually(lambda: expect(site.name in site.cli.json("locate", cid)["holders"], f"{site} has not regained {cid}"))
        expect_equal(read_locally(site, cid), data, f"the repaired piece {cid} at {site}")


def read_locally(site, cid):
    result = site.cli.run("get", cid, "--json")
    expect_equal(json.loads(result.stderr)["sources"], [], f"the sites from which {site} fetched its own piece")
    return result.stdout


def remove(cluster, build, site, heir):
    data = content(f"pinned at {site.name}", MIB + 1)
    cid = site.cli.put(data)
    build.run("site", "remove", cluster.directory, site.name, "--to", heir.name)
    site.await_exit()
    del cluster.sites[site.name]
    eventually(expect_latest_generation, cluster, build)
    expect(cid in heir.cli.json("pins"), f"{heir} has not inherited the pin of {site}")
    expect_equal(heir.cli.get(cid), data, f"the inherited pin at {heir}")


def check_membership(cluster, stored, build, other, name):
    """The site is added by `build` and runs it. Its parent, its heir and the commands that change it are of `other`."""
    peers = cluster.running(other) + cluster.running(build)
    site = add(cluster, build, name, peers[0])
    renew(cluster, other, [site, peers[0]])
    pieces = store_pieces(site, peers)
    wipe_and_await_repair(site, pieces)
    check_content(site.cli, stored)
    # These buckets could not meet their present policies without the site.
    buckets = [f"{name}-copies", f"{name}-shards"]
    for bucket in buckets:
        peers[0].cli.run("bucket", "set", bucket, "--copies", 1, "--erasure", "none")
    remove(cluster, other, site, peers[0])
    for bucket in buckets:
        expect_equal(peers[0].cli.get(f"{bucket}/object"), content(bucket, OBJECT_SIZE), f"{bucket} after the removal")
