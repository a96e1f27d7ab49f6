import hashlib
import unittest
import uuid

from support import A, B, WithBucket, client, eventually, fetch, fog, fog_json, signed_headers


def make_key(*options):
    key = fog_json("key", "create", uuid.uuid4().hex, *options)
    with open("secrets", "a") as secrets:
        print(key["secret_key"], file=secrets)
    return key


class Access(WithBucket):
    def setUp(self):
        super().setUp()
        self.put("k", b"data")
        self.at = {"Bucket": self.bucket, "Key": "k"}

    def test_nothing_is_open_without_a_key(self):
        for method, path in (("GET", ""), ("GET", self.bucket), ("GET", f"{self.bucket}/k"), ("GET", "missing/k"),
                             ("PUT", f"{self.bucket}/k"), ("DELETE", f"{self.bucket}/k"), ("PUT", "new")):
            self.assert_answer(fetch(method, f"{A}/{path}"), 403, "AccessDenied")
        key = make_key("--admin")
        with self.refused(403, "SignatureDoesNotMatch"):
            client(key={**key, "secret_key": "wrong"}).get_object(**self.at)
        with self.refused(403, "InvalidAccessKeyId"):
            client(key={**key, "access_key": "wrong"}).get_object(**self.at)
        with self.refused(400, "InvalidRequest"):
            client(signature_version="s3").get_object(**self.at)
        with self.refused(400, "InvalidToken"):
            client(key=key, aws_session_token="stale").get_object(**self.at)

    def test_a_read_only_key_changes_nothing(self):
        upload = {**self.at, "UploadId": self.call("create_multipart_upload", "k")["UploadId"]}
        reader = client(key=make_key("--bucket", self.bucket, "--read-only"))
        self.assertEqual(reader.get_object(**self.at)["Body"].read(), b"data")
        self.assertEqual(reader.list_objects_v2(Bucket=self.bucket)["KeyCount"], 1)
        for operation, arguments in (
                ("put_object", self.at), ("delete_object", self.at), ("create_multipart_upload", self.at),
                ("copy_object", {**self.at, "Key": "copy", "CopySource": self.at}),
                ("delete_objects", {"Bucket": self.bucket, "Delete": {"Objects": [{"Key": "k"}]}}),
                ("upload_part", {**upload, "PartNumber": 1}), ("abort_multipart_upload", upload),
                ("upload_part_copy", {**upload, "PartNumber": 1, "CopySource": self.at}),
                ("complete_multipart_upload", upload), ("delete_bucket", {"Bucket": self.bucket})):
            with self.subTest(operation), self.refused(403, "AccessDenied"):
                getattr(reader, operation)(**arguments)

    def test_a_key_reaches_only_its_buckets(self):
        own = {"Bucket": self.bucket + "-own"}
        self.s3.create_bucket(**own)
        user = client(key=make_key("--bucket", own["Bucket"]))
        user.put_object(**own, Key="k")
        self.assertEqual([each["Name"] for each in user.list_buckets()["Buckets"]], [own["Bucket"]])
        mine = {**own, "Key": "k", "UploadId": user.create_multipart_upload(**own, Key="k")["UploadId"]}
        for operation, arguments in (
                ("get_object", self.at), ("list_objects", {"Bucket": self.bucket}), ("list_objects", {"Bucket": "no"}),
                ("copy_object", {**own, "Key": "copy", "CopySource": self.at}),
                ("upload_part_copy", {**mine, "PartNumber": 1, "CopySource": self.at}),
                ("create_bucket", {"Bucket": "new"}), ("create_bucket", {"Bucket": self.bucket}), ("delete_bucket", own)):
            with self.subTest(operation), self.refused(403, "AccessDenied"):
                getattr(user, operation)(**arguments)
        with self.refused(404, "NoSuchUpload"):
            user.list_parts(**{**mine, "UploadId": self.call("create_multipart_upload", "k")["UploadId"]})
        with self.refused(409, "BucketAlreadyOwnedByYou"):
            user.create_bucket(**own)

    def test_a_key_works_and_is_revoked_at_every_site(self):
        key = make_key("--bucket", self.bucket)
        urls = [client(site, key).generate_presigned_url("get_object", self.at) for site in (A, B)]
        eventually(lambda: all(fetch("GET", url)[1] == b"data" for url in urls))
        fog("key", "rm", key["access_key"], site="b")
        eventually(lambda: all(b"InvalidAccessKeyId" in fetch("GET", url)[1] for url in urls))

    def test_a_presigned_url_allows_only_what_was_signed(self):
        url = self.s3.generate_presigned_url("put_object", {**self.at, "Key": "a b+c"})
        self.assertEqual(fetch("PUT", url, b"sent")[0], 200)
        self.assertEqual(self.get("a b+c"), b"sent")
        for method, other in (("GET", url), ("PUT", url.replace("a%20b", "other")), ("PUT", url + "&x-amz-meta-a=b"),
                              ("PUT", url.replace("Expires=3600", "Expires=7200"))):
            self.assert_answer(fetch(method, other, b""), 403, "SignatureDoesNotMatch")
        self.assert_answer(fetch("PUT", url, b"", {"x-amz-copy-source": f"{self.bucket}/k"}), 403, "AccessDenied")
        url = self.s3.generate_presigned_url("get_object", self.at, ExpiresIn=1)
        eventually(lambda: b"Request has expired" in fetch("GET", url)[1])

    def test_a_signed_body_cannot_be_swapped(self):
        url = f"{A}/{self.bucket}/k"
        headers = signed_headers("PUT", url, payload=hashlib.sha256(b"mine").hexdigest())
        self.assert_answer(fetch("PUT", url, b"evil", headers), 400, "XAmzContentSHA256Mismatch")
        self.assertEqual(self.get("k"), b"data")

    def test_a_bucket_may_be_a_host(self):
        for domain in ("localhost", "s3.fog.test"):
            hosted = client(A.replace("127.0.0.1", domain), style="virtual")
            self.assertIn(f"//{self.bucket}.{domain}:", hosted.generate_presigned_url("get_object", self.at))
            hosted.put_object(Bucket=self.bucket, Key=f"in/{domain}", Body=b"hosted")
            self.assertEqual(self.get(f"in/{domain}"), b"hosted")
            self.assertIn("k", [each["Key"] for each in hosted.list_objects_v2(Bucket=self.bucket)["Contents"]])
            self.assertIn(self.bucket, [each["Name"] for each in hosted.list_buckets()["Buckets"]])

    def test_buckets_are_in_any_region_and_have_sound_names(self):
        abroad = client(region_name="eu-west-3")
        abroad.create_bucket(Bucket="abroad", CreateBucketConfiguration={"LocationConstraint": "eu-west-3"})
        self.assertIsNone(abroad.get_bucket_location(Bucket="abroad")["LocationConstraint"])
        with self.refused(400, "InvalidLocationConstraint"):
            abroad.create_bucket(Bucket="other", CreateBucketConfiguration={"LocationConstraint": "eu-west-1"})
        with self.refused(400, "InvalidBucketName"):
            self.s3.create_bucket(Bucket="Capitals")
        self.assert_answer(fetch("GET", f"{A}/%2E/key/", None, signed_headers("GET", f"{A}/%2E/key/")), 404, "NoSuchBucket")
        fog("bucket", "create", "far", "--sites", "b")
        with self.refused(400, "InvalidRequest") as caught:
            self.s3.list_objects(Bucket="far")
        self.assertIn("not held at a, but at b", str(caught.exception))


unittest.main()
