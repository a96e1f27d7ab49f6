#pragma once

#include <cstddef>
#include <limits>
#include <map>
#include <vector>

namespace fog::lab {

/// The sound copies that a trial's sites are certain to have, worked out from the writes, reads and
/// faults. The sites are never asked, so a copy that a site wrongly loses shows up as a failed
/// read.
class KnownCopies {
 public:
  explicit KnownCopies(std::size_t sites) : copies_(sites) {}

  void add_written(std::size_t site, std::size_t object) { copies_[site][object] = {}; }
  void add_cached(std::size_t site, std::size_t object, double since_ms) {
    copies_[site].try_emplace(object, Copy{Kind::fresh, since_ms});
  }
  /// The sites have had the time to store what they have read.
  void settle();

  void lose_fresh(std::size_t site);
  void lose_cached(std::size_t site);
  void lose_all(std::size_t site) { copies_[site].clear(); }
  void back_up(std::size_t site) { backups_[site] = copies_[site]; }
  void restore(std::size_t site) { copies_[site] = backups_.at(site); }

  bool had(std::size_t site, std::size_t object, double at_ms) const;

 private:
  enum class Kind { written, cached, fresh };
  struct Copy {
    Kind kind = Kind::written;
    double since_ms = -std::numeric_limits<double>::infinity();
  };
  using ByObject = std::map<std::size_t, Copy>;

  std::vector<ByObject> copies_;
  std::map<std::size_t, ByObject> backups_;
};

}  // namespace fog::lab
