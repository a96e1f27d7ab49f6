import base64
import hashlib
import io
import os
import unittest

import boto3.s3.transfer

from support import MIB, WithBucket, etag_of, fog, fog_json


def multipart_etag(pieces):
    return f'"{hashlib.md5(b"".join(hashlib.md5(each).digest() for each in pieces)).hexdigest()}-{len(pieces)}"'


class Multipart(WithBucket):
    def begin(self, **more):
        self.upload = self.call("create_multipart_upload", "k", **more)["UploadId"]

    def part(self, number, data, **more):
        result = self.call("upload_part", "k", UploadId=self.upload, PartNumber=number, Body=data, **more)
        self.assertEqual(result["ETag"], etag_of(data))
        return {"PartNumber": number, **{name: result[name] for name in result if name.startswith(("ETag", "Checksum"))}}

    def complete(self, parts, **more):
        return self.call("complete_multipart_upload", "k", UploadId=self.upload, MultipartUpload={"Parts": parts}, **more)

    def test_parts_of_any_size_give_the_cid_of_a_plain_put(self):
        for sizes in ((MIB, 2 * MIB, 5), (1, MIB + 7, 0, 2 * MIB, 3), (0,), (MIB,), (5, 5)):
            with self.subTest(sizes):
                pieces = [os.urandom(size) for size in sizes]
                self.begin()
                parts = [self.part(3 * index + 1, data) for index, data in reversed(list(enumerate(pieces)))]
                self.complete(parts[::-1])
                whole = b"".join(pieces)
                self.assertTrue(self.get("k") == whole)
                self.assertTrue([self.get("k", PartNumber=each + 1) for each in range(len(sizes))] == pieces)
                self.assertEqual(fog_json("stat", f"{self.bucket}/k")["cid"], fog("put", "-", data=whole).strip())
        self.assertEqual(self.call("head_object", "k", PartNumber=1)["PartsCount"], 2)
        with self.refused(416, "InvalidPartNumber"):
            self.get("k", PartNumber=3)

    def test_every_response_has_the_same_etag(self):
        self.begin(Metadata={"a": "b"}, ContentType="x/y")
        self.part(1, b"replaced")
        self.part(3, b"left out")
        parts = [self.part(1, b"one"), self.part(2, b"two")]
        first, repeated = self.complete(parts), self.complete(parts)
        head = self.call("head_object", "k")
        copy = self.call("copy_object", "copy", CopySource=f"{self.bucket}/k")["CopyObjectResult"]
        responses = [first, repeated, head, copy, self.call("get_object", "k", Range="bytes=0-0"),
                     *self.call("list_objects")["Contents"], *self.call("list_objects_v2")["Contents"],
                     *self.call("list_object_versions")["Versions"]]
        self.assertEqual([each["ETag"] for each in responses], [multipart_etag([b"one", b"two"])] * 11)
        self.assertEqual((head["Metadata"], head["ContentType"], self.get("k")), ({"a": "b"}, "x/y", b"onetwo"))
        self.assertEqual(first["VersionId"], repeated["VersionId"])
        self.assertEqual(first["Location"], f"{self.s3.meta.endpoint_url}/{self.bucket}/k")
        self.assertNotIn("Uploads", self.call("list_multipart_uploads"))

    def test_a_wrong_list_leaves_the_upload_as_it_was(self):
        self.begin()
        one, two = self.part(1, b"one"), self.part(2, b"two")
        for parts, code in (([two, one], "InvalidPartOrder"), ([one, one], "InvalidPartOrder"), ([], "MalformedXML"),
                            ([{**one, "ETag": two["ETag"]}], "InvalidPart"), ([{**two, "PartNumber": 3}], "InvalidPart")):
            with self.refused(400, code):
                self.complete(parts)
        for number in (0, 10001):
            with self.refused(400, "InvalidArgument"):
                self.part(number, b"")
        with self.refused(404, "NoSuchUpload"):
            self.call("upload_part", "other", UploadId=self.upload, PartNumber=1)
        self.assertEqual(self.keys(), [])
        self.put("k", b"first")
        document = f"<CompleteMultipartUpload><Part><PartNumber>1</PartNumber><ETag>{one['ETag']}</ETag></Part>" \
                   "</CompleteMultipartUpload>"
        self.assert_answer(self.send("POST", f"/k?uploadId={self.upload}", document, {"If-None-Match": "*"}),
                           412, "PreconditionFailed")
        self.complete([one, two])
        self.assertEqual(self.get("k"), b"onetwo")

    def test_uploads_and_parts_are_listed_until_they_are_aborted(self):
        ids = [self.call("create_multipart_upload", "k")["UploadId"] for _ in range(2)]
        self.begin()
        for number in (10000, 1, 256):
            self.part(number, bytes(number))

        def paged(operation, element, **more):
            pages = self.s3.get_paginator(operation).paginate(Bucket=self.bucket, PaginationConfig={"PageSize": 2}, **more)
            return [each for page in pages for each in page[element]]

        self.assertEqual([each["UploadId"] for each in paged("list_multipart_uploads", "Uploads")], ids + [self.upload])
        parts = paged("list_parts", "Parts", Key="k", UploadId=self.upload)
        self.assertEqual([(each["PartNumber"], each["Size"]) for each in parts], [(1, 1), (256, 256), (10000, 10000)])
        self.call("abort_multipart_upload", "k", UploadId=self.upload)
        for operation in ("list_parts", "abort_multipart_upload"):
            with self.refused(404, "NoSuchUpload"):
                self.call(operation, "k", UploadId=self.upload)
        with self.refused(404, "NoSuchUpload"):
            self.complete([{"PartNumber": 1, "ETag": parts[0]["ETag"]}])
        self.call("delete_bucket")
        self.call("create_bucket")
        self.assertNotIn("Uploads", self.call("list_multipart_uploads"))

    def test_parts_are_copied_from_ranges(self):
        data = os.urandom(2 * MIB + 9)
        self.put("source", data)
        self.begin()

        def copy(number, **more):
            result = self.call("upload_part_copy", "k", UploadId=self.upload, PartNumber=number,
                               CopySource=f"{self.bucket}/source", **more)
            return {"PartNumber": number, "ETag": result["CopyPartResult"]["ETag"]}

        pieces = [data[7:MIB + 8], b"new", data]
        result = self.complete([copy(1, CopySourceRange=f"bytes=7-{MIB + 7}"), self.part(2, b"new"), copy(3)])
        self.assertEqual(result["ETag"], multipart_etag(pieces))
        self.assertTrue(self.get("k") == b"".join(pieces))
        self.begin()
        for wrong in (f"bytes=0-{len(data)}", "bytes=3-", "0-1"):
            with self.refused(400, "InvalidArgument"):
                copy(1, CopySourceRange=wrong)

    def test_the_checksum_is_that_of_the_parts_checksums(self):
        self.begin(ChecksumAlgorithm="SHA256")
        parts = [self.part(1, b"one", ChecksumAlgorithm="SHA256"), self.part(2, b"two", ChecksumAlgorithm="SHA256")]
        with self.refused(400, "InvalidRequest"):
            self.part(3, b"", ChecksumAlgorithm="SHA1")
        with self.refused(400, "InvalidPart"):
            self.complete([{**parts[0], "ChecksumSHA256": parts[1]["ChecksumSHA256"]}])
        with self.refused(400, "BadDigest"):
            self.complete(parts, ChecksumSHA256=parts[0]["ChecksumSHA256"])
        digest = hashlib.sha256(hashlib.sha256(b"one").digest() + hashlib.sha256(b"two").digest()).digest()
        wanted = base64.b64encode(digest).decode() + "-2"
        self.assertEqual(self.complete(parts)["ChecksumSHA256"], wanted)
        found = self.call("get_object", "k", ChecksumMode="ENABLED")
        self.assertEqual((found["ChecksumSHA256"], found["Body"].read()), (wanted, b"onetwo"))

    def test_the_transfer_manager_goes_both_ways_in_parallel(self):
        data, back = os.urandom(16 * MIB + 1), io.BytesIO()
        config = boto3.s3.transfer.TransferConfig(multipart_threshold=MIB, multipart_chunksize=5 * MIB)
        self.s3.upload_fileobj(io.BytesIO(data), self.bucket, "k", Config=config)
        self.s3.download_fileobj(self.bucket, "k", back, Config=config)
        self.assertTrue(back.getvalue() == data)


unittest.main()
