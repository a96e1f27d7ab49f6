#pragma once

#include <cstddef>
#include <functional>
#include <list>
#include <memory>
#include <optional>

#include "fog/base/sync.hpp"

namespace fog {

/// Bounds the memory that clients take. A client needs a place for as long as the site has a block
/// or so in memory for it, and places are given in turn. A client that has a place but neither
/// reads nor sends is disconnected if other clients are waiting.
class Admission {
  struct Member {
    Semaphore::Permit permit;
    std::function<void()> throw_out;
    std::optional<Instant> idle_since;
  };

 public:
  /// Less memory than this needs no place.
  static constexpr std::size_t kFreeBytes = 64 << 10;

  /// One client's place, when it has one. The Admission must outlive it.
  class Place {
   public:
    /// `throw_out` must make the client's reads and writes fail.
    Place(Admission& admission, std::function<void()> throw_out);
    Place(const Place&) = delete;
    Place& operator=(const Place&) = delete;
    ~Place() { leave(); }

    /// Both may be repeated.
    Task<> take();
    void leave();

    /// Whether the site is now waiting for the client.
    void set_idle(bool idle);

   private:
    Admission& admission_;
    std::function<void()> throw_out_;
    std::optional<std::list<Member>::iterator> member_;
  };

  explicit Admission(Runtime& runtime);

  /// How many clients are in line for a place.
  std::size_t waiting() const { return waiting_; }

 private:
  Task<> watch();

  Runtime& runtime_;
  Semaphore places_;
  std::list<Member> members_;
  std::size_t waiting_ = 0;
  bool watching_ = false;
};

}  // namespace fog
