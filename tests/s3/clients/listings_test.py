import itertools
import pathlib
import unittest
import xml.etree.ElementTree

from support import SESSION, A, WithBucket, etag_of, fog

KEYS = ["a", "a b/c", "a+", "a/", "a/b", "a/b/c", "a/c", "a0", "ab--c", "b/%2F", "b/é/x", "c--d--e", "é"]


def expected(prefix, delimiter):
    """What a listing of KEYS should hold, by the reference's words."""
    entries = set()
    for key in KEYS:
        if key.startswith(prefix):
            head, found, _ = key[len(prefix):].partition(delimiter) if delimiter else (None, "", None)
            entries.add((prefix + head + delimiter, "folder") if found else (key, "key"))
    return sorted(entries)


class Listings(WithBucket):
    def listed(self, operation, element, size, **more):
        entries = []
        pages = self.s3.get_paginator(operation).paginate(Bucket=self.bucket, PaginationConfig={"PageSize": size}, **more)
        for page in pages:
            found = [(each["Key"], "key") for each in page.get(element, [])]
            found += [(each["Prefix"], "folder") for each in page.get("CommonPrefixes", [])]
            self.assertTrue(len(found) == size if page["IsTruncated"] else len(found) <= size)
            self.assertEqual(page.get("KeyCount", len(found)), len(found))
            entries += sorted(found)
        return entries

    def test_every_listing_pages_through_every_prefix_and_delimiter(self):
        for key in KEYS:
            self.put(key)
            self.call("create_multipart_upload", key)
        listings = (("list_objects", "Contents"), ("list_objects_v2", "Contents"),
                    ("list_object_versions", "Versions"), ("list_multipart_uploads", "Uploads"))
        for case in itertools.product(listings, ("", "a", "a/", "b/é", "z"), ("", "/", "--"), (1, 4)):
            listing, prefix, delimiter, size = case
            with self.subTest(case):
                self.assertEqual(self.listed(*listing, size, Prefix=prefix, Delimiter=delimiter),
                                 expected(prefix, delimiter))

    def test_a_page_has_a_thousand_keys_at_most(self):
        folder = pathlib.Path("many")
        folder.mkdir()
        for number in range(1003):
            (folder / f"{number:0200}").touch()
        fog("put", "many", f"{self.bucket}/many")
        first = self.call("list_objects_v2", Prefix="many/0", MaxKeys=5000)
        self.assertEqual((first["KeyCount"], first["IsTruncated"]), (1000, True))
        self.assertEqual(len(self.keys(Prefix="many/0", ContinuationToken=first["NextContinuationToken"])), 3)
        self.call("delete_objects", Delete={"Objects": [{"Key": each["Key"]} for each in first["Contents"]]})
        self.assertEqual(len(self.keys(Prefix="many/0")), 3)

    def test_entries_and_parameters(self):
        self.put("a", b"one")
        self.put("b")
        entry = self.call("list_objects_v2", FetchOwner=True)["Contents"][0]
        self.assertEqual((entry["Size"], entry["ETag"], entry["Owner"]["ID"]), (3, etag_of(b"one"), "fog"))
        self.assertEqual(entry["LastModified"], self.call("head_object", "a")["LastModified"])
        self.assertEqual(self.keys(StartAfter="a"), ["b"])
        self.assertEqual(self.keys(MaxKeys=0), [])
        for query in ("?max-keys=-1", "?list-type=2&continuation-token=zz", "?encoding-type=x", "?list-type=3"):
            self.assert_answer(self.send("GET", query), 400, "InvalidArgument")

    def test_keys_stay_text_without_url_encoding(self):
        key = "</Key>&amp;\"'\r\n]]>"
        self.put(key)
        document = xml.etree.ElementTree.fromstring(self.send("GET", "")[1])
        self.assertEqual([each.text for each in document.findall(".//{*}Key")], [key])


class Versions(WithBucket):
    def history(self):
        found = []
        for page in self.s3.get_paginator("list_object_versions").paginate(
                Bucket=self.bucket, PaginationConfig={"PageSize": 1}):
            found += page.get("Versions", []) + page.get("DeleteMarkers", [])
        return [(each["VersionId"], each["IsLatest"]) for each in found]

    def test_a_deletion_leaves_a_marker_and_the_versions(self):
        self.assertEqual(self.call("get_bucket_versioning")["Status"], "Enabled")
        one, two = (self.put("k", data)["VersionId"] for data in (b"one", b"two"))
        deleted = self.call("delete_object", "k")
        marker = deleted["VersionId"]
        self.assertTrue(deleted["DeleteMarker"])
        self.assertEqual(self.history(), [(marker, True), (two, False), (one, False)])
        self.assertEqual(self.get("k", VersionId=one), b"one")
        self.assertEqual(fog("get", f"{self.bucket}/k", "--version", two), "two")
        with self.refused(404, "NoSuchKey") as caught:
            self.get("k")
        self.assertEqual(caught.exception.response["ResponseMetadata"]["HTTPHeaders"]["x-amz-delete-marker"], "true")
        with self.refused(405, "MethodNotAllowed"):
            self.get("k", VersionId=marker)
        with self.refused(404, "NoSuchVersion"):
            self.get("k", VersionId="0000000000000001-1")

    def test_deleting_the_latest_brings_back_the_one_before_with_its_id(self):
        one, two, three = (self.put("k", data)["VersionId"] for data in (b"one", b"two", b"three"))
        marker = self.call("delete_object", "k")["VersionId"]
        self.assertNotIn("DeleteMarker", self.call("delete_object", "k", VersionId=two))
        self.assertTrue(self.call("delete_object", "k", VersionId=marker)["DeleteMarker"])
        self.assertEqual((self.get("k"), self.history()), (b"three", [(three, True), (one, False)]))
        self.call("delete_object", "k", VersionId=three)
        self.assertEqual((self.get("k"), self.history()), (b"one", [(one, True)]))
        self.assertEqual(self.send("PUT", "/k", b"four", {"If-Match": etag_of(b"one")})[0], 200)

    def test_a_bucket_is_emptied_by_deleting_its_versions_page_by_page(self):
        for key in "aaabbc":
            self.put(key, b"data")
        self.call("delete_object", "b")
        self.put("b")
        with self.refused(409, "BucketNotEmpty"):
            self.call("delete_bucket")
        SESSION.resource("s3", endpoint_url=A).Bucket(self.bucket).object_versions.page_size(2).delete()
        self.assertEqual(self.history(), [])
        self.call("delete_bucket")
        with self.refused(404):
            self.call("head_bucket")


unittest.main()
