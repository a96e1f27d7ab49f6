#include "fog/site/admission.hpp"

#include <utility>

#include <spdlog/spdlog.h>

namespace fog {
namespace {

constexpr std::size_t kPlaces = 64;
constexpr Duration kLongestIdle = 5s;

}  // namespace

Admission::Admission(Runtime& runtime) : runtime_(runtime), places_(runtime, kPlaces) {}

Task<> Admission::watch() {
  while (waiting_ > 0) {
    std::size_t thrown_out = 0;
    for (Member& member : members_) {
      if (thrown_out < waiting_ && member.idle_since &&
          runtime_.now() - *member.idle_since > kLongestIdle) {
        member.throw_out();
        ++thrown_out;
      }
    }
    if (thrown_out > 0) {
      spdlog::warn("overloaded: hung up on {} clients that had stalled", thrown_out);
    }
    co_await runtime_.sleep(kLongestIdle / 10);
  }
  watching_ = false;
}

Admission::Place::Place(Admission& admission, std::function<void()> throw_out)
    : admission_(admission), throw_out_(std::move(throw_out)) {}

Task<> Admission::Place::take() {
  if (member_) {
    co_return;
  }
  Semaphore::Permit permit = admission_.places_.try_acquire();
  if (!permit) {
    ++admission_.waiting_;
    if (!std::exchange(admission_.watching_, true)) {
      admission_.runtime_.spawn(admission_.watch());
    }
    permit = co_await admission_.places_.acquire();
    --admission_.waiting_;
  }
  member_ =
      admission_.members_.insert(admission_.members_.end(), Member{std::move(permit), throw_out_});
}

void Admission::Place::leave() {
  if (member_) {
    admission_.members_.erase(*std::exchange(member_, std::nullopt));
  }
}

void Admission::Place::set_idle(bool idle) {
  if (member_) {
    (*member_)->idle_since = idle ? std::optional(admission_.runtime_.now()) : std::nullopt;
  }
}

}  // namespace fog
