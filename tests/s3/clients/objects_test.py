import base64
import concurrent.futures
import datetime
import email.header
import hashlib
import os
import unittest
import zlib

import botocore.auth
import botocore.awsrequest

from support import A, B, MIB, SESSION, WithBucket, client, etag_of, eventually, fetch, fog, fog_json

PAST = datetime.datetime(2001, 1, 1)
FUTURE = datetime.datetime(2999, 1, 1)


def b64(data):
    return base64.b64encode(data).decode()


class Objects(WithBucket):
    def test_content_of_any_size_has_its_md5_and_is_read_at_another_site(self):
        other = client(B)
        for size in (0, 1, 65537, MIB, 2 * MIB + 1):
            data = os.urandom(size)
            self.assertEqual(self.put(f"k{size}", data)["ETag"], etag_of(data))
            eventually(lambda: other.head_object(Bucket=self.bucket, Key=f"k{size}"))
            found = other.get_object(Bucket=self.bucket, Key=f"k{size}")
            self.assertEqual((found["ETag"], found["ContentLength"]), (etag_of(data), size))
            self.assertTrue(found["Body"].read() == data)

    def test_awkward_keys_survive_put_list_copy_get_and_delete(self):
        keys = ["a b", "a+b", "100%", "%2B%20", "ü/日本/🙂", "a&b<c>\"'", "?versionId=1#x", " ", "a//b", "/lead",
                "../up", "./x", "tab\tline\nreturn\r", "\x01", "back\\slash", "~*=;", "x" * 1019]
        for key in keys:
            self.put(key, key.encode())
            self.call("copy_object", "copy/" + key, CopySource={"Bucket": self.bucket, "Key": key})
            self.assertEqual(self.get("copy/" + key), key.encode())
        everything = sorted(keys + ["copy/" + key for key in keys], key=str.encode)
        self.assertEqual(self.keys(), everything)
        self.assertEqual([each["Key"] for each in self.call("list_objects")["Contents"]], everything)
        for key in everything:
            self.call("delete_object", key)
        self.assertEqual(self.keys(), [])

    def test_a_key_and_its_folder_coexist(self):
        for key in ("a", "a/", "a/b"):
            self.put(key, key.encode())
        self.assertEqual([self.get(key) for key in self.keys()], [b"a", b"a/", b"a/b"])
        self.call("delete_object", "a/")
        self.assertEqual(self.keys(), ["a", "a/b"])

    def test_bad_keys_and_missing_things_have_their_codes(self):
        with self.refused(400, "KeyTooLongError"):
            self.put("x" * 1025)
        with self.refused(404, "NoSuchKey"):
            self.get("missing")
        with self.refused(404):
            self.call("head_object", "missing")
        with self.refused(404, "NoSuchBucket"):
            self.s3.put_object(Bucket="missing", Key="k", Body=bytes(3 * MIB))
        self.assertNotIn("DeleteMarker", self.call("delete_object", "missing"))

    def test_metadata_and_content_headers_come_back(self):
        headers = dict(ContentType="text/x-test; a=b", CacheControl="max-age=3", ContentLanguage="fr",
                       ContentEncoding="gzip", ContentDisposition='attachment; filename="a  b"',
                       Metadata={"colour": "deep  blue", "empty": ""})
        self.put("k", b"data", Expires=FUTURE, **headers)
        found = self.call("head_object", "k")
        self.assertEqual({name: found[name] for name in headers}, headers)
        self.assertEqual(found["Expires"].year, 2999)
        found = self.call("get_object", "k", ResponseContentType="a/b", ResponseContentDisposition="inline")
        self.assertEqual((found["ContentType"], found["ContentDisposition"]), ("a/b", "inline"))
        self.put("k")
        found = self.call("head_object", "k")
        self.assertEqual((found["ContentType"], found["Metadata"]), ("binary/octet-stream", {}))
        with self.refused(400, "MetadataTooLarge"):
            self.put("k", Metadata={"big": "x" * 2046})
        with self.refused(400, "InvalidArgument"):
            self.get("k", ResponseContentType="a\r\nSet-Cookie: b")

    def test_metadata_cannot_end_its_header(self):
        request = botocore.awsrequest.AWSRequest("PUT", f"{A}/{self.bucket}/k?x-amz-meta-note=%C3%BC%0D%0AEvil%3A%20yes")
        botocore.auth.S3SigV4QueryAuth(SESSION.get_credentials(), "s3", "us-east-1").add_auth(request)
        url = request.url
        self.assertEqual(fetch("PUT", url, b"")[0], 200)
        headers = self.send("GET", "/k")[2]
        self.assertNotIn("Evil", headers)
        self.assertEqual(email.header.decode_header(headers["x-amz-meta-note"])[0][0].decode(), "ü\r\nEvil: yes")

    def test_a_file_from_the_command_line_has_an_etag_that_is_no_md5(self):
        fog("put", "-", f"{self.bucket}/k", data=b"one")
        etag = self.call("head_object", "k")["ETag"]
        self.assertRegex(etag, '^"[0-9a-f]{32}-1"$')
        self.assertEqual(self.get("k", IfMatch=etag, PartNumber=1), b"one")
        fog("put", "-", f"{self.bucket}/k", data=b"two")
        self.assertNotEqual(self.call("head_object", "k")["ETag"], etag)

    def test_what_is_not_supported_says_so_and_changes_nothing(self):
        self.put("k", b"data")
        for option in (dict(ACL="public-read"), dict(ServerSideEncryption="AES256"), dict(Tagging="a=b"),
                       dict(StorageClass="GLACIER"), dict(ObjectLockLegalHoldStatus="ON"), dict(GrantRead="id=x"),
                       dict(WebsiteRedirectLocation="/x"), dict(SSECustomerAlgorithm="AES256", SSECustomerKey="k"),
                       dict(Tagging="COPY")):
            with self.subTest(option), self.refused(501, "NotImplemented"):
                self.put("k", b"other", **option)
        for method, path in (("PUT", "/k?tagging"), ("PUT", "/k?acl"), ("DELETE", "/k?tagging"), ("GET", "/k?torrent"),
                             ("POST", "/k?restore"), ("PUT", "?versioning"), ("GET", "?policy"), ("DELETE", "?cors"),
                             ("PUT", "/k?partNumber=1"), ("PUT", "/k?x-amz-acl=public-read"), ("POST", "")):
            with self.subTest(method + path):
                self.assert_answer(self.send(method, path, b""), 501, "NotImplemented")
        self.assert_answer(self.send("PATCH", "/k", b""), 405, "MethodNotAllowed")
        self.put("other", ACL="private", StorageClass="STANDARD")
        self.call("copy_object", "other", CopySource=f"{self.bucket}/k", TaggingDirective="REPLACE")
        self.assertEqual(self.get("k"), b"data")

    def test_a_batch_deletes_what_it_can_and_reports_each_key(self):
        for key in ("a", " ", "<&>", "kept"):
            self.put(key)
        keys = ["a", " ", "<&>", "a", "missing", "x" * 1025]
        result = self.call("delete_objects", Delete={"Objects": [{"Key": key} for key in keys]})
        self.assertEqual([each["Key"] for each in result["Deleted"]], keys[:-1])
        self.assertEqual([each["Code"] for each in result["Errors"]], ["KeyTooLongError"])
        self.assertEqual(self.keys(), ["kept"])
        with self.refused(400, "MalformedXML"):
            self.call("delete_objects", Delete={"Objects": [{"Key": "kept"}] * 1001})
        for document in (b"<Delete><Object><Key>kept&#0;x</Key></Object></Delete>", b"<Delete><Object>", b""):
            self.assert_answer(self.send("POST", "?delete", document), 400, "MalformedXML")
        self.assert_answer(self.send("POST", "?delete", bytes(5 * MIB)), 400, "MaxMessageLengthExceeded")
        self.assertEqual(self.keys(), ["kept"])
        self.assertNotIn("Deleted", self.call("delete_objects", Delete={"Objects": [{"Key": "kept"}], "Quiet": True}))
        self.assertEqual(self.keys(), [])


class Checksums(WithBucket):
    def test_each_is_checked_kept_and_given_on_request(self):
        data = os.urandom(MIB + 70000)
        digests = {"CRC32": zlib.crc32(data).to_bytes(4, "big"), "SHA1": hashlib.sha1(data).digest(),
                   "SHA256": hashlib.sha256(data).digest()}
        for name, digest in digests.items():
            field = "Checksum" + name
            self.assertEqual(self.put(name, data, ChecksumAlgorithm=name)[field], b64(digest))
            found = self.call("get_object", name, ChecksumMode="ENABLED")
            self.assertEqual((found[field], found.get("ContentEncoding")), (b64(digest), None))
            self.assertTrue(found["Body"].read() == data)
            self.assertNotIn(field, self.call("head_object", name))
            self.assertEqual(self.get(name, ChecksumMode="ENABLED", Range="bytes=1-2"), data[1:3])

    def test_a_body_that_fails_one_stores_nothing(self):
        objects = fog_json("status")["objects"]
        for option, code in ((dict(ChecksumCRC32C="AAAAAQ=="), "BadDigest"), (dict(ChecksumSHA1="?"), "InvalidRequest"),
                             (dict(ContentMD5=b64(bytes(16))), "BadDigest"), (dict(ContentMD5="abcd"), "InvalidDigest")):
            with self.subTest(option), self.refused(400, code):
                self.put("k", os.urandom(100000), **option)
        self.assertEqual((self.keys(), fog_json("status")["objects"]), ([], objects))


class Ranges(WithBucket):
    def test_ranges_give_just_their_bytes(self):
        data = os.urandom(2 * MIB + 10)
        self.put("k", data)
        size = len(data)
        for wanted, first, last in (("0-0", 0, 0), (f"{MIB - 1}-{MIB}", MIB - 1, MIB), ("-7", size - 7, size - 1),
                                    ("5-", 5, size - 1), (f"{size - 1}-{9 * size}", size - 1, size - 1)):
            found = self.call("get_object", "k", Range="bytes=" + wanted)
            self.assertEqual(found["ResponseMetadata"]["HTTPStatusCode"], 206)
            self.assertEqual(found["ContentRange"], f"bytes {first}-{last}/{size}")
            self.assertTrue(found["Body"].read() == data[first:last + 1])
        self.assertEqual(self.call("head_object", "k", Range="bytes=2-4")["ContentLength"], 3)
        with self.refused(416, "InvalidRange"):
            self.get("k", Range=f"bytes={size}-")


class Conditions(WithBucket):
    def test_on_reads(self):
        etag = self.put("k", b"data")["ETag"]
        modified = self.call("head_object", "k")["LastModified"]
        for met in (dict(IfMatch=etag, IfUnmodifiedSince=PAST), dict(IfNoneMatch='"x"'), dict(IfModifiedSince=PAST),
                    dict(IfUnmodifiedSince=modified)):
            self.assertEqual(self.get("k", **met), b"data")
        for same in (dict(IfNoneMatch=etag, IfModifiedSince=PAST), dict(IfModifiedSince=modified)):
            with self.refused(304):
                self.get("k", **same)
        for unmet in (dict(IfMatch='"x"'), dict(IfUnmodifiedSince=PAST)):
            with self.refused(412, "PreconditionFailed"):
                self.get("k", **unmet)
        self.assertEqual(self.send("GET", "/k", None, {"Range": "bytes=1-1", "If-Range": '"x"'})[:2], (200, b"data"))

    def race(self, condition):
        def write(number):
            return self.send("PUT", "/k", b"%d %s" % (number, os.urandom(100000)), condition)[0]

        with concurrent.futures.ThreadPoolExecutor(12) as pool:
            statuses = list(pool.map(write, range(12)))
        self.assertEqual(sorted(statuses), [200] + [412] * 11)
        self.assertEqual(int(self.get("k").split()[0]), statuses.index(200))

    def test_exactly_one_of_several_conditional_writes_wins(self):
        self.race({"If-None-Match": "*"})
        self.race({"If-Match": self.call("head_object", "k")["ETag"]})

    def test_on_missing_keys_and_on_deletions(self):
        self.assert_answer(self.send("PUT", "/k", b"", {"If-Match": "*"}), 404, "NoSuchKey")
        self.assert_answer(self.send("PUT", "/k", b"", {"If-None-Match": '"x"'}), 501, "NotImplemented")
        etag = self.put("k", b"data")["ETag"]
        self.assert_answer(self.send("DELETE", "/k", None, {"If-Match": '"x"'}), 412, "PreconditionFailed")
        self.assertEqual(self.send("DELETE", "/k", None, {"If-Match": etag})[0], 204)
        self.assertEqual(self.send("PUT", "/k", b"", {"If-None-Match": "*"})[0], 200)


class Copies(WithBucket):
    def test_metadata_is_copied_or_replaced(self):
        first = self.put("k", b"one", Metadata={"a": "1"}, ContentType="a/b", ChecksumAlgorithm="SHA1")
        source = {"Bucket": self.bucket, "Key": "k"}
        self.call("copy_object", "same", CopySource=source, Metadata={"ignored": "x"})
        found = self.call("head_object", "same", ChecksumMode="ENABLED")
        self.assertEqual([found[name] for name in ("Metadata", "ContentType", "ETag", "ChecksumSHA1")],
                         [{"a": "1"}, "a/b", first["ETag"], first["ChecksumSHA1"]])
        with self.refused(400, "InvalidRequest"):
            self.call("copy_object", "k", CopySource=source)
        self.call("copy_object", "k", CopySource=source, MetadataDirective="REPLACE", Metadata={"b": "2"})
        self.assertEqual((self.call("head_object", "k")["Metadata"], self.get("k")), ({"b": "2"}, b"one"))
        result = self.call("copy_object", "summed", CopySource=source, ChecksumAlgorithm="SHA256")["CopyObjectResult"]
        self.assertEqual(result["ChecksumSHA256"], b64(hashlib.sha256(b"one").digest()))

    def test_a_plus_in_the_source_is_a_space(self):
        self.put("a b", b"space")
        self.put("a+b", b"plus")
        for source, data in (("a+b", b"space"), ("a%20b", b"space"), ("a%2Bb", b"plus")):
            answer = self.send("PUT", "/copy", b"", {"x-amz-copy-source": f"{self.bucket}/{source}"})
            self.assertEqual((answer[0], self.get("copy")), (200, data))

    def test_the_source_may_be_a_version_and_have_conditions(self):
        first = self.put("k", b"one")
        self.put("k", b"two")
        source = {"Bucket": self.bucket, "Key": "k"}
        for unmet in (dict(CopySourceIfMatch=first["ETag"]), dict(CopySourceIfNoneMatch=etag_of(b"two")),
                      dict(CopySourceIfModifiedSince=FUTURE), dict(CopySourceIfUnmodifiedSince=PAST)):
            with self.refused(412, "PreconditionFailed"):
                self.call("copy_object", "copy", CopySource=source, **unmet)
        with self.refused(404, "NoSuchKey"):
            self.call("copy_object", "copy", CopySource={**source, "Key": "missing"})
        result = self.call("copy_object", "k", CopySource={**source, "VersionId": first["VersionId"]})
        self.assertEqual((result["CopySourceVersionId"], self.get("k")), (first["VersionId"], b"one"))


unittest.main()
