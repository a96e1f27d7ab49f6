"""Upgrades a small cluster that finds objects with Kademlia, whose messages and rows the tree does not use."""

from cluster import Cluster
from support import content, eventually, expect, expect_equal


def check_dht_upgrade(old, new):
    with Cluster("dht", old, [("x", "y"), ("x", "z")], "--locator", "dht", "--keepers", 2) as cluster:
        cluster.start(old)
        holders = {}
        for upgraded in cluster:
            for site in cluster:
                data = content(f"at {site.name} before {upgraded.name}")
                holders[site.cli.put(data)] = (site, data)
            upgraded.stop()
            upgraded.start(new)
            cluster.await_contact()
            for site in cluster:
                for cid, (holder, data) in holders.items():
                    eventually(lambda: expect(holder.name in site.cli.json("locate", cid)["holders"],
                                              f"{site} does not find {cid} at {holder}"))
                    if site is not holder:
                        expect_equal(site.cli.get(cid), data, f"{cid} at {site}")
                        site.cli.run("unpin", "--drop", cid)
        cluster.stop()
