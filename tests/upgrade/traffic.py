"""Reads and writes in the background, with a ledger of the writes that were acknowledged."""

import collections
import contextlib
import itertools
import pathlib
import random
import tempfile
import threading
import time

from build import UnexpectedExit
from s3 import S3, S3Error
from support import TIMEOUT_S, Failure, content, eventually, expect, expect_equal

BUCKETS = {"live-copies": [], "live-shards": ["--erasure", "2+1"], "live-strict": ["--strict"]}
SIZES = (100, 20_000, 70_000, 100, 200_000)
# The traffic is dense while a site is upgraded. Otherwise it is light, so that the ledger stays quick to check.
DENSE_PAUSE_S = 0.05
LIGHT_PAUSE_S = 2
RETRY_PAUSE_S = 0.2

Write = collections.namedtuple("Write", "bucket key size site")


def content_of(write):
    return content(write.key, write.size)


class Traffic:
    """One thread for each site, which uses the old command line, the new one and S3 in turn."""

    def __init__(self, cluster, builds, access_key):
        self.sites = list(cluster)
        self.builds = builds
        self.ledger = []
        self.rounds = collections.Counter()
        self.repeats = collections.Counter()
        self.failures = []
        self.folder = 0  # Writes go to a new folder after each check, so that the next can read just that one.
        self.is_dense = threading.Event()
        self.is_stopping = False
        self.threads = [threading.Thread(target=self.work, args=(site, S3(site, access_key)), daemon=True)
                        for site in self.sites]

    def __enter__(self):
        for name, options in BUCKETS.items():
            self.sites[0].cli.run("bucket", "create", name, *options)
            for site in self.sites:
                eventually(site.cli.run, "ls", name)
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, kind, *_):
        self.is_stopping = True
        self.is_dense.set()
        for thread in self.threads:
            thread.join(None if kind is None else 1)
        if kind is None:
            self.raise_failure()

    def raise_failure(self):
        if self.failures:
            raise self.failures[0]

    @contextlib.contextmanager
    def dense(self):
        """Makes the traffic dense during the block, and afterwards until each site has served each bucket in each way."""
        self.is_dense.set()
        self.await_rounds(2)
        yield
        self.await_rounds(len(BUCKETS) * (len(self.builds) + 1) + 1)
        self.is_dense.clear()

    def await_rounds(self, count):
        for site, rounds in [(site, self.rounds[site] + count) for site in self.sites]:
            eventually(lambda: expect(self.failures or self.rounds[site] >= rounds, f"the traffic at {site} is stuck"))
        self.raise_failure()

    def check_recent_writes(self):
        self.folder += 1
        self.check_writes(f"{self.folder - 1}/")

    def check_writes(self, folder=""):
        """Requires every acknowledged write in the folder to read back at every site."""
        writes = [write for write in self.ledger if write.key.startswith(folder)]
        for site, bucket in itertools.product(self.sites, BUCKETS):
            eventually(check_folder, site, bucket, folder, writes)
        self.raise_failure()

    def work(self, site, s3):
        ways = [build.at(site) for build in self.builds] + [s3]
        try:
            for number, (way, bucket) in enumerate(itertools.cycle(itertools.product(ways, BUCKETS))):
                write = Write(bucket, f"{self.folder}/{site.name}-{number}", SIZES[number % len(SIZES)], site)
                self.repeat(site, put, way, write, may_be_missing=False)
                self.ledger.append(write)
                # A site must show its own writes, and a strict bucket those of all. Other names take time to arrive.
                other = random.choice(self.ledger[-20:] if number % 2 else self.ledger)
                may_be_missing = other.bucket != "live-strict" and other.site is not site
                found = self.repeat(site, get, way, other, may_be_missing)
                expect_equal(found, content_of(other), f"{other.bucket}/{other.key} at {site}")
                self.rounds[site] += 1
                time.sleep(DENSE_PAUSE_S)
                self.is_dense.wait(LIGHT_PAUSE_S)
                if self.is_stopping:
                    return
        except Exception as failure:
            self.failures.append(failure)

    def repeat(self, site, request, way, write, may_be_missing):
        """Repeats a request for as long as it fails in a way that a restart of some site explains."""
        deadline = time.monotonic() + TIMEOUT_S
        while True:
            try:
                return request(way, write)
            except Failure as failure:
                if not is_transient(failure, may_be_missing) or time.monotonic() > deadline:
                    raise
            self.repeats[site] += 1
            time.sleep(RETRY_PAUSE_S)


def is_transient(failure, may_be_missing):
    if isinstance(failure, S3Error):
        return failure.status in (None, 503) or (may_be_missing and failure.status == 404)
    return isinstance(failure, UnexpectedExit) and (failure.code == 4 or (may_be_missing and failure.code == 3))


def put(way, write):
    if isinstance(way, S3):
        way.call("put_object", Bucket=write.bucket, Key=write.key, Body=content_of(write))
    else:
        way.put(content_of(write), f"{write.bucket}/{write.key}")


def get(way, write):
    if isinstance(way, S3):
        return way.call("get_object", Bucket=write.bucket, Key=write.key)["Body"]
    return way.get(f"{write.bucket}/{write.key}")


def check_folder(site, bucket, folder, writes):
    with tempfile.TemporaryDirectory(dir=".") as copy:
        site.cli.run("get", f"{bucket}/{folder}", "-o", copy)
        for write in writes:
            if write.bucket == bucket:
                file = pathlib.Path(copy, write.key.removeprefix(folder))
                expect(file.exists(), f"{site} lacks {bucket}/{write.key}, which was acknowledged")
                expect_equal(file.read_bytes(), content_of(write), f"{bucket}/{write.key} at {site}")
