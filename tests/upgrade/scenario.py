"""The order of events in the upgrade from one release."""

import pathlib
import shutil

import stored_data
from clients import Clients, compile_consumer
from cluster import Cluster
from dht import check_dht_upgrade
from fill import expect_all_safe, fill
from interface import expect_all_facts, offline_facts
from membership import check_membership
from mixed import check_logs, check_pair
from support import eventually, expect, say
from traffic import Traffic

LINKS = [("a", "b"), ("a", "c"), ("b", "d")]
# In this order, new sites have old parents and old children, and the root is of each build while others are not.
UPGRADE_ORDER = "bcad"
# This site is killed, so that the new build also recovers what the old one left in a crash.
KILLED = "c"


def configure(cluster):
    operators = shutil.copytree(pathlib.Path(__file__).parent / "operators", pathlib.Path("operators").absolute())
    for site in cluster:
        site.set("operators", f'"{operators}"')
    cluster["c"].set("quota_mib", 900)
    cluster["d"].set("lookup", '"recursive"')


def upgrade(cluster, site, old, new):
    if site.name == KILLED:
        expect(site.kill(), f"{site} has ended by itself")
    else:
        site.stop()
    for build in (old, new):
        build.at(site).run("status", codes=(4,))
    site.start(new)
    cluster.await_contact()


def check_mixed_cluster(cluster, stored, clients, old, new, upgraded):
    old_site = cluster.running(old)[0]
    say("  Each build's clients at a site of the other")
    clients.check(old, upgraded, old_site)
    clients.check(new, old_site, upgraded)
    say("  Buckets, tuples, access keys and scrubs between old and new sites")
    check_pair(cluster, old_site, upgraded, f"old-{upgraded.name}")
    check_pair(cluster, upgraded, old_site, f"new-{upgraded.name}")
    # This is the slowest check, so the builds take turns at it.
    build, other = (new, old) if len(cluster.running(new)) % 2 else (old, new)
    say(f"  One more {build} site is added, renewed, wiped, repaired and removed")
    check_membership(cluster, stored, build, other, f"extra-{upgraded.name}")


def check_stored_data(cluster, stored, snapshots, readers):
    for site in cluster:
        stored_data.check_snapshot(site, stored, snapshots[site])
    for site in readers:
        stored_data.check_content(site.cli, stored)
        stored_data.check_access_keys(site, stored)
        stored_data.check_scrub(site)


def check_upgrade(old, new):
    """It works in the current directory, which must be empty."""
    with Cluster("cluster", old, LINKS) as cluster:
        say("Comparing flags, headers and the JSON of commands that need no site")
        expect_all_facts(offline_facts(new, cluster.topology), offline_facts(old, cluster.topology), "the new fog")
        say("Compiling a program for the released headers against both clients")
        consumers = {build: compile_consumer(build) for build in (old, new)}

        say("Filling a cluster of old sites")
        configure(cluster)
        cluster.start(old)
        stored = fill(cluster)
        snapshots = {site: stored_data.snapshot(site, stored) for site in cluster}
        say("Opening a copy of each site alone with the new build")
        stored_data.check_each_site_alone(cluster, stored, new)

        with Clients(consumers) as clients, Traffic(cluster, (old, new), stored.access_keys["admin"]) as traffic:
            say("Recording what the old clients get from an old site")
            # The root has no parent, so what it reports is what every site must report.
            clients.learn(cluster["a"], cluster["b"])
            for name in UPGRADE_ORDER:
                say(f"Upgrading {name} under reads and writes")
                with traffic.dense():
                    upgrade(cluster, cluster[name], old, new)
                check_stored_data(cluster, stored, snapshots, [cluster[name], *cluster.running(old)[:1]])
                clients.check_lasting_mount(cluster["d"])
                if cluster.running(old):
                    check_mixed_cluster(cluster, stored, clients, old, new, cluster[name])
                traffic.check_recent_writes()
            say("Both builds' clients in the upgraded cluster")
            for build in (old, new):
                clients.check(build, cluster["d"], cluster["c"])

        say("Finishing the uploads and leases that the release began")
        stored_data.finish_pending_work(cluster, stored)
        traffic.check_writes()
        for site in cluster:
            eventually(expect_all_safe, site)
        say(f"All {len(traffic.ledger)} background writes read back at every site. "
            f"{sum(traffic.repeats.values())} requests had to be repeated.")
        cluster.stop()
        check_logs(cluster)

    say("Upgrading a cluster that uses Kademlia")
    check_dht_upgrade(old, new)
