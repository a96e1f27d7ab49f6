#include "fog/s3/uploads.hpp"

#include <algorithm>

#include <spdlog/spdlog.h>

#include "fog/base/name_text.hpp"
#include "fog/disk/row_range.hpp"

namespace fog::s3 {
namespace {

constexpr Duration kLongestExpiryPause = 10min;

std::string part_key(const Uploads::Name& name, std::uint64_t number) {
  return name.id + ordered(number);
}

HoldReason part_hold(const Uploads::Name& name, std::uint32_t number) {
  return hold::UploadPart{name.id, number};
}

Fault no_such_upload() {
  return {
      kNoSuchUpload,
      "There is no such upload at this site. It may have been completed, aborted or abandoned."};
}

Uploads::Times times_of(const pb::StoredUpload& upload) {
  return {WallTime(Duration(upload.started_ns())), WallTime(Duration(upload.touched_steady_ns()))};
}

}  // namespace

Task<Result<bool>> has_unfinished_uploads(const SiteContext& site) {
  const RowRange all(site.journal, Table::uploads);
  FOG_CO_ASSIGN(const RowPage page, co_await read_page(site.runtime, all, 1));
  co_return !page.rows.empty();
}

Uploads::Uploads(const SiteContext& site, Catalog& catalog, Duration lifetime)
    : site_(site),
      catalog_(catalog),
      lifetime_(lifetime),
      thawed_(site.runtime),
      changing_(site.runtime, 1),
      expiry_(
          site.runtime,
          {.name = "dropping abandoned uploads", .delay = std::min(lifetime, kLongestExpiryPause)},
          [this] { return expire(); }) {}

Status Uploads::load() {
  bool intact = true;
  FOG_TRY(site_.journal.database().scan(
      Table::uploads, "", [&](std::string_view id, std::string_view row) {
        pb::StoredUpload upload;
        intact = upload.ParseFromString(std::string(row));
        const Name name{upload.bucket(), upload.key(), std::string(id)};
        index_[name] = times_of(upload);
        if (intact && !upload.has_touched_steady_ns()) {
          save(name, upload);
        }
        ++counts_[upload.bucket()];
        return intact;
      }));
  expiry_.wake();
  return intact ? ok() : failed("database: the row of a multipart upload is damaged");
}

// Its lifetime begins again.
void Uploads::save(const Name& name, pb::StoredUpload upload) {
  upload.set_touched_steady_ns(site_.clock.steady().time_since_epoch().count());
  site_.journal.put(Table::uploads, name.id, upload.SerializeAsString());
  index_[name] = times_of(upload);
}

Task<Outcome<std::string>> Uploads::begin(pb::StoredUpload upload) {
  FOG_CO_TRY(check_takes_writes(site_));
  std::size_t& count = counts_[upload.bucket()];
  if (count >= kMaxInBucket) {
    co_return Fault(kSlowDown, "The bucket has {} unfinished uploads at this site.", count);
  }
  ++count;
  upload.set_started_ns(site_.clock.now().time_since_epoch().count());
  upload.set_touched_ns(upload.started_ns());
  const Name name{upload.bucket(), upload.key(),
                  fmt::format("{:016x}{:016x}", upload.started_ns(), site_.runtime.random())};
  save(name, upload);
  expiry_.wake();
  FOG_CO_TRY(co_await site_.journal.sync());
  co_return name.id;
}

Task<Outcome<pb::StoredUpload>> Uploads::find(const Name& name) {
  FOG_CO_ASSIGN(const Row row, co_await site_.journal.get(Table::uploads, name.id));
  if (!row || !index_.contains(name)) {
    co_return no_such_upload();
  }
  FOG_CO_ASSIGN(pb::StoredUpload upload, parse_row<pb::StoredUpload>(row));
  co_return upload;
}

Verdict Uploads::check_can_change(const Name& name) const {
  if (!index_.contains(name)) {
    return no_such_upload();
  }
  if (frozen_.contains(name.id)) {
    return Fault(kOperationAborted, "The upload is being completed.");
  }
  return {};
}

Task<Verdict> Uploads::add_part(const Name& name, const pb::StoredPart& part) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(part.cid()));
  {
    const Semaphore::Permit turn = co_await changing_.acquire();
    FOG_CO_TRY(check_takes_writes(site_));
    FOG_CO_TRY(check_can_change(name));
    FOG_CO_ASSIGN(pb::StoredUpload upload, co_await find(name));
    const std::string key = part_key(name, part.number());
    const Result<Row> row = co_await site_.journal.get(Table::upload_parts, key);
    FOG_CO_ASSIGN(const auto earlier, parse_row<pb::StoredPart>(row));
    if (const Result<Cid> other = Cid::from_binary(earlier.cid()); other && *other != object) {
      catalog_.release(*other, part_hold(name, part.number()));
    }
    catalog_.hold(object, part_hold(name, part.number()));
    site_.journal.put(Table::upload_parts, key, part.SerializeAsString());
    upload.set_touched_ns(part.time_ns());
    save(name, upload);
  }
  FOG_CO_TRY(co_await site_.journal.sync());
  co_return Verdict();
}

Task<Result<std::vector<pb::StoredPart>>> Uploads::parts(const Name& name, std::uint32_t after,
                                                         std::size_t limit) {
  std::vector<pb::StoredPart> found;
  for (bool more = true; more && found.size() < limit && after < kMaxParts;) {
    RowRange range(site_.journal, Table::upload_parts, name.id, ordered(after + 1),
                   ordered(kMaxParts + 1));
    FOG_CO_ASSIGN(const RowPage page,
                  co_await read_page(site_.runtime, std::move(range), limit - found.size()));
    for (const auto& row : page.rows) {
      FOG_CO_ASSIGN(found.emplace_back(), parse_row<pb::StoredPart>(Row(row.second)));
      after = found.back().number();
    }
    more = page.more;
  }
  co_return found;
}

Task<Uploads::Freeze> Uploads::freeze(const Name& name) {
  while (!frozen_.insert(name.id).second) {
    co_await thawed_.wait();
  }
  const Freeze freeze(this, [this, id = name.id](const void*) {
    frozen_.erase(id);
    thawed_.notify_all();
  });
  // A change that is under way ends first.
  co_await changing_.acquire();
  co_return freeze;
}

Task<Verdict> Uploads::remove(const Name& name, Freeze own) {
  {
    const Semaphore::Permit turn = co_await changing_.acquire();
    if (!own) {
      FOG_CO_TRY(check_can_change(name));
    }
    FOG_CO_ASSIGN(const std::vector<pb::StoredPart> all, co_await parts(name));
    for (const pb::StoredPart& part : all) {
      if (const Result<Cid> object = Cid::from_binary(part.cid())) {
        catalog_.release(*object, part_hold(name, part.number()));
      }
      site_.journal.erase(Table::upload_parts, part_key(name, part.number()));
    }
    site_.journal.erase(Table::uploads, name.id);
    if (index_.erase(name) > 0 && --counts_[name.bucket] == 0) {
      counts_.erase(name.bucket);
    }
  }
  FOG_CO_TRY(co_await site_.journal.sync());
  co_return Verdict();
}

Task<Verdict> Uploads::remove_all(const std::string& bucket) {
  while (counts_.contains(bucket)) {
    const Name name = index_.lower_bound({bucket})->first;
    FOG_CO_TRY(co_await remove(name));
  }
  co_return Verdict();
}

Task<Status> Uploads::expire() {
  const auto is_abandoned = [&](const Index::value_type& entry) {
    return entry.second.touched + lifetime_ < site_.clock.steady();
  };

  for (auto next = index_.begin();
       (next = std::find_if(next, index_.end(), is_abandoned)) != index_.end();) {
    const Name name = next->first;
    const Verdict removed = co_await remove(name);
    if (removed) {
      spdlog::info("S3: dropped an abandoned upload of {}", printable(name.key));
    }
    next = index_.upper_bound(name);
  }
  if (!index_.empty()) {
    expiry_.wake();
  }
  co_return ok();
}

}  // namespace fog::s3
