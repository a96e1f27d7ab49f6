// Amazon's SDK for JavaScript, with its defaults. environment.sh gives it its sites and its key.
const assert = require("node:assert/strict");
const { createHash, randomBytes, randomUUID } = require("node:crypto");
const http = require("node:http");
const { Readable } = require("node:stream");
const { beforeEach, test } = require("node:test");
const sdk = require("@aws-sdk/client-s3");
const { getSignedUrl } = require("@aws-sdk/s3-request-presigner");

// Every host name is this machine, so that virtual hosts need no name server.
const lookup = (_host, options, done) =>
  options.all ? done(null, [{ address: "127.0.0.1", family: 4 }]) : done(null, "127.0.0.1", 4);
const clientOf = (endpoint) =>
  new sdk.S3({ endpoint, maxAttempts: 1, requestHandler: { httpAgent: new http.Agent({ keepAlive: true, lookup }) } });

const s3 = clientOf(process.env.A);
const data = randomBytes((2 << 20) + 12345);
const streamOf = (bytes) => Readable.from([bytes.subarray(0, 70000), bytes.subarray(70000)]);
const read = async (at) => Buffer.from(await (await s3.getObject(at)).Body.transformToByteArray());

let Bucket;
const Key = "a b+c%/ü";
beforeEach(async () => {
  Bucket = randomUUID();
  await s3.createBucket({ Bucket });
});

test("buffers, streams and empty bodies carry the default checksum", async () => {
  for (const [Body, bytes] of [[data, data], [streamOf(data), data], ["", Buffer.alloc(0)]]) {
    const put = await s3.putObject({ Bucket, Key, Body, ContentLength: bytes.length, ContentEncoding: "br" });
    assert.equal(put.ETag, `"${createHash("md5").update(bytes).digest("hex")}"`);
    const head = await s3.headObject({ Bucket, Key, ChecksumMode: "ENABLED" });
    assert.ok(head.ChecksumCRC32);
    assert.deepEqual([head.ContentEncoding, head.ContentLength], ["br", bytes.length]);
    assert.ok(bytes.equals(await read({ Bucket, Key })));
  }
});

test("each algorithm is agreed on in a trailer, and again on the way back", async () => {
  for (const ChecksumAlgorithm of ["CRC32", "CRC32C", "CRC64NVME", "SHA1", "SHA256"]) {
    const put = await s3.putObject({ Bucket, Key, Body: streamOf(data), ContentLength: data.length, ChecksumAlgorithm });
    assert.ok(put[`Checksum${ChecksumAlgorithm}`]);
    assert.ok(data.equals(await read({ Bucket, Key })));
    assert.ok(data.subarray(5, 10).equals(await read({ Bucket, Key, Range: "bytes=5-9" })));
  }
});

async function uploadInParts(creation, completion = {}) {
  const { UploadId } = await s3.createMultipartUpload({ Bucket, Key, ...creation });
  const Parts = [];
  for (const bytes of [data.subarray(0, 1234567), data.subarray(1234567)]) {
    const PartNumber = Parts.length + 1;
    const { $metadata, ...part } = await s3.uploadPart({
      Bucket, Key, UploadId, PartNumber, Body: streamOf(bytes), ContentLength: bytes.length,
      ChecksumAlgorithm: creation.ChecksumAlgorithm,
    });
    Parts.push({ PartNumber, ...part });
  }
  return s3.completeMultipartUpload({ Bucket, Key, UploadId, MultipartUpload: { Parts }, ...completion });
}

test("parts make an object with no checksum, a composite one, or that of the whole", async () => {
  for (const creation of [{}, { ChecksumAlgorithm: "CRC32" }]) {
    await uploadInParts(creation);
    assert.ok(data.equals(await read({ Bucket, Key })));
  }
  for (const ChecksumAlgorithm of ["CRC32", "CRC32C", "CRC64NVME"]) {
    const field = `Checksum${ChecksumAlgorithm}`;
    const whole = (await s3.putObject({ Bucket, Key: "whole", Body: data, ChecksumAlgorithm }))[field];
    const done = await uploadInParts({ ChecksumAlgorithm, ChecksumType: "FULL_OBJECT" },
      { [field]: whole, ChecksumType: "FULL_OBJECT", MpuObjectSize: data.length });
    assert.equal(done[field], whole);
    assert.ok(data.equals(await read({ Bucket, Key })));
  }
  await assert.rejects(uploadInParts({}, { MpuObjectSize: 1 }), { name: "InvalidRequest" });
});

test("conditions, copies, listings and batch deletes", async () => {
  const { ETag } = await s3.putObject({ Bucket, Key, Body: "one", IfNoneMatch: "*" });
  await assert.rejects(s3.putObject({ Bucket, Key, Body: data, IfNoneMatch: "*" }), { name: "PreconditionFailed" });
  await s3.copyObject({ Bucket, Key: "copy", CopySource: `${Bucket}/${encodeURIComponent(Key)}` });
  assert.deepEqual((await s3.listObjectsV2({ Bucket })).Contents.map((each) => each.Key), [Key, "copy"]);
  const result = await s3.deleteObjects({ Bucket, Delete: { Objects: [{ Key, ETag }, { Key: "copy", ETag: "x" }] } });
  assert.deepEqual([result.Deleted[0].Key, result.Errors[0].Code], [Key, "PreconditionFailed"]);
  await assert.rejects(s3.getObject({ Bucket, Key }), sdk.NoSuchKey);

  const paged = [];
  for await (const page of sdk.paginateListBuckets({ client: s3, pageSize: 1 }, {})) paged.push(...page.Buckets);
  assert.ok(paged.length > 1);
  assert.deepEqual(paged, (await s3.listBuckets({})).Buckets);
});

test("presigned URLs, with headers in their queries", async () => {
  const put = await getSignedUrl(s3, new sdk.PutObjectCommand({ Bucket, Key, Metadata: { colour: "red" } }));
  assert.equal((await fetch(put, { method: "PUT", body: "sent" })).status, 200);
  const response = await fetch(await getSignedUrl(s3, new sdk.GetObjectCommand({ Bucket, Key })));
  assert.deepEqual([await response.text(), response.headers.get("x-amz-meta-colour")], ["sent", "red"]);

  const ChecksumSHA256 = createHash("sha256").update("meant").digest("base64");
  const bound = await getSignedUrl(s3, new sdk.PutObjectCommand({ Bucket, Key, ChecksumSHA256 }));
  assert.match(await (await fetch(bound, { method: "PUT", body: "other" })).text(), /BadDigest/);
});

test("a bucket is a host wherever the endpoint has a name", async () => {
  await clientOf(process.env.A.replace("127.0.0.1", "localhost")).putObject({ Bucket, Key, Body: "hosted" });
  assert.equal(String(await read({ Bucket, Key })), "hosted");
});
