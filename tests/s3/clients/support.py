"""What the boto3 tests share. environment.sh gives them their sites and their key."""

import contextlib
import hashlib
import http.client
import json
import os
import socket
import subprocess
import time
import unittest
import urllib.parse
import uuid

import boto3
import botocore.auth
import botocore.awsrequest
import botocore.config
import botocore.exceptions

A, B = os.environ["A"], os.environ["B"]
MIB = 1 << 20
SESSION = boto3.Session()

# Every host name is this machine, so that virtual hosts need no name server.
resolve = socket.getaddrinfo
socket.getaddrinfo = lambda host, *rest, **more: resolve("127.0.0.1", *rest, **more)


def client(url=A, key=None, style="path", **options):
    config = botocore.config.Config(
        signature_version=options.pop("signature_version", "s3v4"),
        s3={"addressing_style": style},
        retries={"max_attempts": 0},
        max_pool_connections=16,
    )
    if key:
        options.update(aws_access_key_id=key["access_key"], aws_secret_access_key=key["secret_key"])
    return SESSION.client("s3", endpoint_url=url, config=config, **options)


def fog(*arguments, site="a", data=b""):
    command = [os.environ["FOG"], "-s", f"cluster/{site}", *arguments]
    return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout.decode()


def fog_json(*arguments, site="a"):
    return json.loads(fog(*arguments, "--json", site=site))


def etag_of(data):
    return f'"{hashlib.md5(data).hexdigest()}"'


def eventually(condition):
    deadline = time.monotonic() + 60
    while True:
        with contextlib.suppress(botocore.exceptions.ClientError):
            if condition():
                return
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.05)


def signed_headers(method, url, headers=(), payload="UNSIGNED-PAYLOAD"):
    request = botocore.awsrequest.AWSRequest(method, url, dict(headers))
    signer = botocore.auth.S3SigV4Auth(SESSION.get_credentials(), "s3", "us-east-1")
    signer.payload = lambda _: payload
    signer.add_auth(request)
    return dict(request.headers)


def fetch(method, url, body=None, headers=()):
    """Sends a request as it is. Gives its status, its body and its headers."""
    parts = urllib.parse.urlsplit(url)
    with contextlib.closing(http.client.HTTPConnection(parts.netloc, timeout=60)) as connection:
        connection.request(method, url.split(parts.netloc, 1)[1], body, dict(headers))
        response = connection.getresponse()
        return response.status, response.read(), response.headers


class WithBucket(unittest.TestCase):
    s3 = client()

    def setUp(self):
        self.bucket = uuid.uuid4().hex
        self.s3.create_bucket(Bucket=self.bucket)

    def call(self, operation, key=None, **more):
        return getattr(self.s3, operation)(Bucket=self.bucket, **({"Key": key} if key else {}), **more)

    def put(self, key, data=b"", **more):
        return self.call("put_object", key, Body=data, **more)

    def get(self, key, **more):
        return self.call("get_object", key, **more)["Body"].read()

    def keys(self, **more):
        return [each["Key"] for each in self.call("list_objects_v2", **more).get("Contents", [])]

    def send(self, method, path, body=None, headers=(), payload="UNSIGNED-PAYLOAD"):
        url = f"{A}/{self.bucket}{path}"
        return fetch(method, url, body, signed_headers(method, url, headers, payload))

    def assert_answer(self, answer, status, code):
        self.assertEqual(answer[0], status, answer[1])
        self.assertIn(f"<Code>{code}</Code>".encode(), answer[1])

    @contextlib.contextmanager
    def refused(self, status, code=None):
        with self.assertRaises(botocore.exceptions.ClientError) as caught:
            yield caught
        response = caught.exception.response
        self.assertEqual(
            (response["ResponseMetadata"]["HTTPStatusCode"], response["Error"]["Code"]),
            (status, code or str(status)),
        )
