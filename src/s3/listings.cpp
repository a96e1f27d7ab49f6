#include <algorithm>
#include <set>
#include <utility>

#include "fog/base/name_limits.hpp"
#include "fog/buckets/version_removal.hpp"
#include "fog/s3/operations.hpp"

namespace fog::s3 {
namespace {

// One page of any of the listings, as XML.
class ListingPage {
 public:
  static Outcome<ListingPage> begin(const Request& request, std::string_view root,
                                    std::string_view limit_parameter) {
    ListingPage page(request, root);
    FOG_ASSIGN(page.limit_, count_parameter(request, limit_parameter, kMaxPageEntries));
    const std::optional<std::string_view> encoding = request.parameter("encoding-type");
    if (encoding && encoding != "url") {
      return Fault(kInvalidArgument, "The only encoding-type is url.");
    }
    page.is_encoded_ = encoding.has_value();
    const bool of_keys = limit_parameter == "max-keys";
    page.xml.add(of_keys ? "Name" : "Bucket", request.bucket);
    page.add_key("Prefix", page.prefix);
    if (!page.delimiter.empty()) {
      page.add_key("Delimiter", page.delimiter);
    }
    page.xml.add(of_keys ? "MaxKeys" : "MaxUploads", page.limit_);
    if (encoding) {
      page.xml.add("EncodingType", *encoding);
    }
    return page;
  }

  void add_key(std::string_view name, std::string_view key) {
    xml.add(name, is_encoded_ ? percent_encode(key, Slash::kept) : key);
  }

  /// Whether there is room for an entry, which the caller then writes.
  bool admit(const std::string& key, std::string id = "") {
    if (count == limit_) {
      is_truncated = limit_ > 0;
      return false;
    }
    ++count;
    last_key = key;
    last_id = std::move(id);
    return true;
  }

  bool add_folder(const std::string& folder) {
    const bool fits = admit(folder);
    if (fits) {
      folders_.push_back(folder);
    }
    return fits;
  }

  /// Enough to fill the page, and to see whether more follows.
  std::uint64_t wanted() const { return limit_ - count + 1; }

  Response finish() {
    xml.add_flag("IsTruncated", is_truncated);
    for (const std::string& folder : folders_) {
      xml.open("CommonPrefixes");
      add_key("Prefix", folder);
      xml.close();
    }
    return xml_response(xml);
  }

  XmlWriter xml;
  std::string prefix;
  std::string delimiter;
  std::uint64_t count = 0;
  bool is_truncated = false;
  std::string last_key;
  std::string last_id;

 private:
  ListingPage(const Request& request, std::string_view root)
      : xml(root),
        prefix(request.parameter("prefix").value_or("")),
        delimiter(request.parameter("delimiter").value_or("")) {}

  std::uint64_t limit_ = 0;
  bool is_encoded_ = false;
  std::vector<std::string> folders_;
};

using ListedKey = pb::ListKeys::Reply::Entry;
// Returns whether there was room.
using KeyWriter = std::function<bool(const ListedKey&)>;

Task<Verdict> fill_page(const Call& call, ListingPage& page, std::string_view after,
                        pb::ListKeys::Select select, const KeyWriter& add) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket());
  pb::ListKeys request;
  request.set_prefix(page.prefix);
  request.set_delimiter(page.delimiter);
  request.set_start_after(std::string(after));
  request.set_select(select);
  for (bool more = true; more;) {
    request.set_limit(page.wanted());
    FOG_CO_ASSIGN(const pb::ListKeys::Reply found, co_await bucket->list(request));
    for (const ListedKey& entry : found.entries()) {
      if (!(entry.versions().empty() ? page.add_folder(entry.key()) : add(entry))) {
        co_return Verdict();
      }
      request.set_start_after(entry.key());
    }
    more = found.more();
  }
  co_return Verdict();
}

void describe_listed(ListingPage& page, const std::string& key, const pb::Version& version) {
  page.add_key("Key", key);
  page.xml.add("LastModified", xml_date(modified_at(version)));
  if (version.deleted()) {
    return;
  }
  const ContentFacts facts = ContentFacts::of(version);
  page.xml.add("ETag", in_quotes(facts.etag));
  if (facts.checksum) {
    page.xml.add("ChecksumAlgorithm", name_of(facts.checksum->algorithm));
    page.xml.add("ChecksumType", facts.checksum->type());
  }
  page.xml.add("Size", version.content().size());
  page.xml.add("StorageClass", "STANDARD");
}

Task<Verdict> add_objects(const Call& call, ListingPage& page, std::string_view after,
                          bool with_owner) {
  const KeyWriter add = [&](const ListedKey& entry) {
    if (!page.admit(entry.key())) {
      return false;
    }
    page.xml.open("Contents");
    describe_listed(page, entry.key(), entry.versions(0).version());
    if (with_owner) {
      add_owner(page.xml);
    }
    page.xml.close();
    return true;
  };
  co_return co_await fill_page(call, page, after, pb::ListKeys::CURRENT, add);
}

// Adds the versions that follow the id `after`. If that version has gone meanwhile, it adds them
// all, so that none is missed.
bool add_versions(ListingPage& page, const std::string& key,
                  const google::protobuf::RepeatedPtrField<pb::ShownVersion>& versions,
                  std::string_view after) {
  const auto id_of = [](const pb::ShownVersion& shown) {
    return buckets::first_id(shown.version());
  };
  const auto marker = std::ranges::find(versions, after, id_of);
  std::set<std::string> seen;
  for (auto each = versions.begin(); each != versions.end(); ++each) {
    const std::string id = id_of(*each);
    if (!seen.insert(id).second || (marker != versions.end() && each <= marker)) {
      continue;
    }
    if (!page.admit(key, id)) {
      return false;
    }
    page.xml.open(each->version().deleted() ? "DeleteMarker" : "Version");
    describe_listed(page, key, each->version());
    page.xml.add("VersionId", id);
    page.xml.add_flag("IsLatest", each == versions.begin());
    add_owner(page.xml);
    page.xml.close();
  }
  return true;
}

// The folder that `key` is listed as, if it is in one.
std::optional<std::string> folder_in(const ListingPage& page, const std::string& key) {
  const std::size_t at = key.find(page.delimiter, page.prefix.size());
  if (page.delimiter.empty() || at == std::string::npos) {
    return std::nullopt;
  }
  return key.substr(0, at + page.delimiter.size());
}

}  // namespace

Task<Answer> list_objects(const Call& call) {
  FOG_CO_ASSIGN(ListingPage page, ListingPage::begin(call.request, "ListBucketResult", "max-keys"));
  const std::string_view marker = call.request.parameter("marker").value_or("");
  page.add_key("Marker", marker);
  FOG_CO_TRY(co_await add_objects(call, page, marker, true));
  if (page.is_truncated && !page.delimiter.empty()) {
    page.add_key("NextMarker", page.last_key);
  }
  co_return page.finish();
}

Task<Answer> list_objects_v2(const Call& call) {
  const Request& request = call.request;
  if (request.parameter("list-type") != "2") {
    co_return Fault(kInvalidArgument, "The only list-type is 2.");
  }
  FOG_CO_ASSIGN(ListingPage page, ListingPage::begin(request, "ListBucketResult", "max-keys"));
  std::optional<std::string> after(request.parameter("start-after").value_or(""));
  if (!after->empty()) {
    page.add_key("StartAfter", *after);
  }
  if (const std::optional<std::string_view> token = request.parameter("continuation-token")) {
    page.xml.add("ContinuationToken", *token);
    after = token->empty() ? after : from_hex(*token);
  }
  if (!after) {
    co_return Fault(kInvalidArgument, "The continuation token is not one that a listing gave.");
  }
  const bool with_owner = lowered(request.parameter("fetch-owner").value_or("")) == "true";
  FOG_CO_TRY(co_await add_objects(call, page, *after, with_owner));
  page.xml.add("KeyCount", page.count);
  if (page.is_truncated) {
    page.xml.add("NextContinuationToken", to_hex(page.last_key));
  }
  co_return page.finish();
}

Task<Answer> list_object_versions(const Call& call) {
  FOG_CO_ASSIGN(ListingPage page,
                ListingPage::begin(call.request, "ListVersionsResult", "max-keys"));
  const std::string key(call.request.parameter("key-marker").value_or(""));
  const std::string_view id = call.request.parameter("version-id-marker").value_or("");
  if (key.empty() && !id.empty()) {
    co_return Fault(kInvalidArgument, "A version-id-marker needs a key-marker.");
  }
  page.add_key("KeyMarker", key);
  page.xml.add("VersionIdMarker", id);
  if (!id.empty() && key.starts_with(page.prefix) && !folder_in(page, key)) {
    FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket());
    pb::ListVersions request;
    request.set_key(key);
    FOG_CO_ASSIGN(const pb::ListVersions::Reply rest,
                  co_await bucket->versions(std::move(request)));
    add_versions(page, key, rest.versions(), id);
  }
  const KeyWriter add = [&](const ListedKey& entry) {
    return add_versions(page, entry.key(), entry.versions(), "");
  };
  FOG_CO_TRY(co_await fill_page(call, page, key, pb::ListKeys::VERSIONS, add));
  if (page.is_truncated) {
    page.add_key("NextKeyMarker", page.last_key);
    page.xml.add("NextVersionIdMarker", page.last_id);
  }
  co_return page.finish();
}

Task<Answer> list_multipart_uploads(const Call& call) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket());
  FOG_CO_ASSIGN(ListingPage page,
                ListingPage::begin(call.request, "ListMultipartUploadsResult", "max-uploads"));
  const std::string key(call.request.parameter("key-marker").value_or(""));
  const std::string id(call.request.parameter("upload-id-marker").value_or(""));
  page.add_key("KeyMarker", key);
  page.xml.add("UploadIdMarker", id);

  const std::string& bucket_id = bucket->replica().id();
  const Uploads::Index& index = call.backend.uploads.index();
  const Uploads::Name marker{bucket_id, key, id.empty() ? buckets::beyond("") : id};
  for (auto next = index.upper_bound(std::max(marker, Uploads::Name{bucket_id, page.prefix}));
       next != index.end() && next->first.bucket == bucket_id &&
       next->first.key.starts_with(page.prefix) && !page.is_truncated;
       ++next) {
    const auto& [name, times] = *next;
    if (const std::optional<std::string> folder = folder_in(page, name.key)) {
      if (*folder > key && *folder != page.last_key) {
        page.add_folder(*folder);
      }
    } else if (page.admit(name.key, name.id)) {
      page.xml.open("Upload");
      page.add_key("Key", name.key);
      page.xml.add("UploadId", name.id);
      add_owner(page.xml, "Initiator");
      add_owner(page.xml);
      page.xml.add("StorageClass", "STANDARD");
      page.xml.add("Initiated", xml_date(date_of(times.started)));
      page.xml.close();
    }
  }
  page.add_key("NextKeyMarker", page.last_key);
  page.xml.add("NextUploadIdMarker", page.last_id);
  co_return page.finish();
}

}  // namespace fog::s3
