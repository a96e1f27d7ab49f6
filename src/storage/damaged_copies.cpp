#include "fog/storage/damaged_copies.hpp"

namespace fog {

DamagedCopies::DamagedCopies(const SiteContext& site)
    : journal_(site.journal), announcements_(site.runtime, [this] { return announce_round(); }) {}

Status DamagedCopies::load() {
  FOG_TRY(journal_.database().scan(Table::damaged_objects, "",
                                   [&](std::string_view key, std::string_view /*value*/) {
                                     if (const Result<Cid> object = Cid::from_binary(key)) {
                                       damaged_.insert(*object);
                                     }
                                     return true;
                                   }));
  unannounced_ = damaged_;
  if (!damaged_.empty()) {
    announcements_.request();
  }
  return ok();
}

void DamagedCopies::add(const Cid& object) {
  if (damaged_.insert(object).second) {
    journal_.put(Table::damaged_objects, object.binary(), "");
    unannounced_.insert(object);
    announcements_.request();
  }
}

void DamagedCopies::remove(const Cid& object) {
  if (damaged_.erase(object) > 0) {
    journal_.erase(Table::damaged_objects, object.binary());
    unannounced_.insert(object);
    announcements_.request();
  }
}

void DamagedCopies::check_again(const Cid& object) {
  if (damaged_.contains(object)) {
    repairer_(object);
  }
}

Task<Status> DamagedCopies::announce() {
  if (unannounced_.empty()) {
    co_return ok();
  }
  co_return co_await announcements_.run();
}

Task<Status> DamagedCopies::announce_round() {
  while (!unannounced_.empty()) {
    const Cid object = *unannounced_.begin();
    const bool is_damaged = damaged_.contains(object);
    if (listener_) {
      FOG_CO_TRY(co_await listener_(object));
    }
    if (is_damaged == damaged_.contains(object)) {
      unannounced_.erase(object);
    }
  }
  co_return ok();
}

}  // namespace fog
