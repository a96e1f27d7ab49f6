"""An S3 client for one site."""

import threading

import boto3
import botocore.config
import botocore.exceptions

from support import TIMEOUT_S, Failure

SESSION = boto3.Session()
SESSION_LOCK = threading.Lock()


class S3Error(Failure):
    def __init__(self, complaint, status):
        super().__init__(complaint)
        self.status = status  # None if the site did not answer.


class S3:
    def __init__(self, site, key):
        self.site = site
        url = site.cli.json("status")["s3"]
        config = botocore.config.Config(signature_version="s3v4", s3={"addressing_style": "path"}, proxies={},
                                        retries={"max_attempts": 0}, read_timeout=TIMEOUT_S)
        with SESSION_LOCK:
            self.client = SESSION.client("s3", endpoint_url=url, region_name="us-east-1", config=config,
                                         aws_access_key_id=key["access_key"], aws_secret_access_key=key["secret_key"])

    def call(self, operation, **arguments):
        """Returns boto3's answer, with any body already read."""
        try:
            answer = getattr(self.client, operation)(**arguments)
            if "Body" in answer:
                answer["Body"] = answer["Body"].read()
        except botocore.exceptions.ClientError as error:
            raise S3Error(f"S3 at {self.site}: {error}", error.response["ResponseMetadata"]["HTTPStatusCode"]) from None
        except botocore.exceptions.BotoCoreError as error:
            raise S3Error(f"S3 at {self.site}: {error}", None) from None
        del answer["ResponseMetadata"]
        return answer

    def status_of(self, operation, **arguments):
        """Returns the HTTP status of a refusal, or 200 for any success."""
        try:
            self.call(operation, **arguments)
        except S3Error as error:
            return error.status
        return 200
