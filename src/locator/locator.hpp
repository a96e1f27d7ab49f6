#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "fog/base/bytes.hpp"
#include "fog/base/cid.hpp"
#include "fog/base/trace.hpp"
#include "fog/locator/cid_map.hpp"
#include "fog/net/site_context.hpp"

namespace fog {

/// Sites that are said to hold an object. Nothing in it has been verified.
struct Lead {
  std::vector<SiteId> holders;      ///< At least one, nearest first. It may name the site itself.
  std::optional<Bytes> root_block;  ///< Already sent by the first holder.
};

/// One lookup, which goes on for as long as its leads fail.
class Search {
 public:
  virtual ~Search() = default;

  /// Calling again means that no holder so far could serve. When no lead is left, it fails with
  /// Code::not_found if everyone who had to answer has, and otherwise with Code::unavailable.
  /// One call at a time.
  virtual Task<Result<Lead>> next() = 0;

  /// A holder in a lead is down, or lacks the object. The server that named it may be told.
  virtual void failed_at(SiteId /*holder*/) {}
};

/// Keeps track of which sites hold which objects. Use it from the site's event loop.
class Locator {
 public:
  enum class Purpose {
    read,    ///< The lookup may bring the root block with it.
    locate,  ///< No content may move.
  };

  virtual ~Locator() = default;

  /// This site now has a complete copy, or no longer has. The fact goes into the Journal at once,
  /// with the caller's other changes, and spreads in the background. Repeating it is harmless.
  virtual void announce(const Cid& object) = 0;
  virtual void withdraw(const Cid& object) = 0;

  /// Waits until what this site has announced of `object` has spread, so that every site would
  /// find it. False if that has not happened within `timeout`; by default, a moment.
  virtual Task<bool> settle(Cid object, std::optional<Duration> timeout) = 0;

  /// It adds each question to `trace`, which must outlive it.
  virtual std::unique_ptr<Search> search(const Cid& object, Purpose purpose, Trace& trace) = 0;

  /// Visits the objects for which this site's own records name `holder`, as CidMap::scan does.
  virtual Task<> visit_recorded_at(SiteId holder, CidVisitor visit) const = 0;

  virtual void report(Counters& counters) const = 0;
};

}  // namespace fog
