#include "workload.hpp"

#include <array>

#include <gtest/gtest.h>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/clusters/kept_bucket.hpp"
#include "fog/durability/durability.hpp"
#include "fog/testing/content.hpp"

namespace fog::faults {
namespace {

// One request, at one site. It ends where it stands if the site stops.
class Request {
 public:
  Request(Model& model, SiteId id) : model_(model), id_(id), site_(model.sim->site(id)) {}

  static Task<bool> run(Request request) {
    const Status done = co_await request.any();
    // A site that is behind may not know the bucket, the key or the object.
    const bool excusable = done || done.error().code() == Code::unavailable ||
                           done.error().code() == Code::not_found ||
                           done.error().code() == Code::no_space ||
                           done.error().message().find("damaged") != std::string::npos ||
                           done.error().message().find("Input/output") != std::string::npos ||
                           done.error().message().find("is missing") != std::string::npos;
    EXPECT_TRUE(excusable) << done.error().message();
    co_return true;
  }

 private:
  Task<Status> any() {
    if (!site_.buckets().find(kBucket) && model_.world().chance(0.5)) {
      return create_again();
    }
    if (model_.world().chance(0.02)) {
      return change_setting();
    }
    const std::uint64_t choice = model_.world().below(20);
    if (choice < 3) {
      return put(model_.new_object());
    }
    if (choice < 7) {
      return put_key(model_.new_object());
    }
    if (choice < 8) {
      return overwrite(model_.new_object());
    }
    if (choice < 15) {
      return read(model_.any_object());
    }
    if (choice < 17) {
      return pin_or_unpin(model_.any_object());
    }
    return choice < 19 && !model_.keys.empty() ? remove_key() : scrub();
  }

  void note(const std::string& kind, const std::string& what) {
    model_.note(kind, fmt::format("{} at {}", what, model_.name(id_)));
  }

  Task<Status> put(Object& object) {
    object.changing_at.insert(id_);
    FOG_CO_TRY(co_await site_.objects().put(object.content));
    object.changing_at.erase(id_);
    object.keepers.insert(id_);
    note("write", object.cid.text());
    co_return ok();
  }

  Task<Status> write(const std::string& key, const Object& object) {
    FOG_CO_ASSIGN(buckets::Bucket* const bucket, site_.buckets().find(kBucket));
    ObjectWriter writer = site_.objects().write();
    FOG_CO_TRY(co_await writer.append(object.content));
    FOG_CO_ASSIGN(const DagLink root, co_await writer.finish());
    FOG_CO_TRY(co_await bucket->commit(commit_of(key, pb::KeyChange::SET), root));
    note("named write", key + " = " + object.cid.text());
    co_return ok();
  }

  Task<Status> put_key(Object& object) {
    Key& key = model_.keys.emplace_back(Key{fmt::format("{}", model_.keys.size()), &object, id_});
    FOG_CO_TRY(co_await write(key.name, object));
    if (!key.deleting) {
      key.must = Key::Must::exist;
      key.witness = id_;
    }
    co_return ok();
  }

  // Sites write this key concurrently, and have to agree on it in the end.
  Task<Status> overwrite(Object& object) {
    const std::string key = "contested";
    co_return co_await write(key, object);
  }

  Task<Status> remove_key() {
    Key& key = model_.keys[model_.world().below(model_.keys.size())];
    FOG_CO_ASSIGN(buckets::Bucket* const bucket, site_.buckets().find(kBucket));
    const bool purges = model_.world().chance(0.5);
    pb::CommitKeys request =
        commit_of(key.name, purges ? pb::KeyChange::PURGE : pb::KeyChange::REMOVE);
    request.mutable_changes(0)->set_if_present(true);
    if (std::exchange(key.deleting, true)) {
      co_return ok();
    }
    const Key::Must before = std::exchange(key.must, Key::Must::either);
    const std::size_t losses = model_.tally["lost disk"];
    const bool is_kept =
        !purges && std::chrono::seconds(bucket->replica().record().kept_for_seconds()) >= 24h;
    const auto removed = co_await bucket->commit(std::move(request));
    if (removed) {
      key.keeps_old_version = is_kept;
      key.must = Key::Must::be_gone;
      key.witness = id_;
      note("deletion", key.name);
    } else if (removed.error().code() == Code::condition_not_met) {
      key.must = losses == model_.tally["lost disk"] ? before : Key::Must::either;
      key.deleting = false;
      co_return ok();
    }
    co_return status_of(removed);
  }

  Task<Status> read(const Object& object) {
    ByteRange range;
    if (model_.world().chance(0.3)) {
      range = {model_.world().below(object.content.size()), model_.world().below(2000)};
    }
    FOG_CO_ASSIGN(const std::string bytes, co_await site_.objects().get(object.cid, range));
    EXPECT_TRUE(reads_as(bytes, object.content.view().substr(range.offset, range.length)))
        << "wrong bytes";
    note("read", object.cid.text());
    co_return ok();
  }

  Task<Status> pin_or_unpin(Object& object) {
    if (!object.changing_at.insert(id_).second) {
      co_return ok();
    }
    if (object.keepers.erase(id_) > 0) {
      site_.objects().catalog().release(object.cid, kPinned);
      object.unpinned = true;
      object.inherited = false;
      note("unpin", object.cid.text());
    } else {
      FOG_CO_TRY(co_await site_.objects().keep(object.cid, kPinned));
      object.keepers.insert(id_);
      note("pin", object.cid.text());
    }
    object.changing_at.erase(id_);
    co_return ok();
  }

  // The site is new or wiped, and has not heard of the buckets. It asks for the least.
  Task<Status> create_again() {
    pb::CreateBucket request;
    request.set_name(model_.world().chance(0.5) ? kBucket : kPrivateBucket);
    request.set_kept_versions(1);
    *request.mutable_policy() = policy_of(1);
    model_.has_policy_changed = model_.has_policy_changed || request.name() == kBucket;
    const Status created = co_await site_.buckets().create(request);
    if (created) {
      note("second creation", request.name());
    }
    co_return created || created.error().code() != Code::condition_not_met ? created : ok();
  }

  Task<Status> change_setting() {
    FOG_CO_ASSIGN(buckets::Bucket* const bucket, site_.buckets().find(kBucket));
    if (bucket->replica().record().created_ns() != model_.established.created_ns()) {
      co_return ok();
    }
    World& world = model_.world();
    pb::ChangePolicy request;
    request.set_bucket(kBucket);
    std::vector<SettingChange>* changes = &model_.placement_changes;
    SettingChange change{id_};
    if (world.chance(0.5)) {
      constexpr std::array kPlacements{"rnd", "rr", "deg"};
      request.set_placement(change.value = kPlacements.at(world.below(kPlacements.size())));
    } else {
      const bool has_shards = model_.policy.data() > 0;
      request.set_copies(
          static_cast<std::uint32_t>(has_shards ? world.below(2) : 1 + world.below(3)));
      change.value = std::to_string(request.copies());
      changes = &model_.copies_changes;
      model_.has_policy_changed = true;
    }
    // One that is not acknowledged may take effect too, but need not.
    changes->push_back({kNewcomer, change.value});
    const Status changed = co_await site_.buckets().change_policy(request);
    if (changed) {
      changes->push_back(change);
      note("setting", change.value);
    }
    co_return changed || changed.error().code() != Code::bad_input ? changed : ok();
  }

  Task<Status> scrub() {
    FOG_CO_ASSIGN(const auto found, co_await site_.objects().scrubber().check(std::nullopt));
    if (found.blocks_mended > 0) {
      note("mending scrub", "");
    }
    co_return ok();
  }

  Model& model_;
  SiteId id_;
  Site& site_;
};

}  // namespace

void start_request(Model& model) {
  if (const SiteId site = model.any_site(); model.sim->is_running(site)) {
    model.sim->spawn(site, Request::run(Request(model, site)));
  }
}

}  // namespace fog::faults
