#include "history.hpp"

#include <algorithm>
#include <limits>
#include <set>
#include <utility>

#include <fmt/format.h>

namespace fog {

// Wing and Gong's search, which remembers the states that led nowhere. A read is a write of nothing
// on the condition that the value is what it read.
class History::Search {
 public:
  explicit Search(std::vector<Record> records) : records_(std::move(records)) {}

  bool succeeds() { return extend("", std::nullopt); }

  std::string describe_dead_end() const {
    std::string text;
    for (std::size_t index = furthest_ - std::min<std::size_t>(furthest_, 12);
         index < std::min(records_.size(), furthest_ + 8); ++index) {
      const Record& record = records_[index];
      text += fmt::format("{} {}-{}: if '{}' write '{}'{}\n", index == furthest_ ? '>' : ' ',
                          record.began, record.ended ? std::to_string(*record.ended) : "",
                          record.only_if.value_or("*"), record.writes.value_or("-"),
                          record.was_refused ? ", refused" : "");
    }
    return text;
  }

 private:
  static bool fits(const Record& record, const std::string& value) {
    return (record.only_if.value_or(value) == value) != record.was_refused;
  }

  // A call without an answer is placed only where the next one needs it: that must not fit
  // `before`.
  bool extend(const std::string& value, const std::optional<std::string>& before) {
    std::uint64_t horizon = std::numeric_limits<std::uint64_t>::max();
    std::optional<std::size_t> first_open;
    for (std::size_t index = 0; index < records_.size(); ++index) {
      if (!placed_[index] && records_[index].ended) {
        horizon = std::min(horizon, *records_[index].ended);
        first_open = first_open.value_or(index);
      }
    }
    if (!first_open) {
      return true;
    }
    furthest_ = std::max(furthest_, *first_open);
    if (!before && !tried_.emplace(placed_, value).second) {
      return false;
    }
    for (const bool answered : {true, false}) {
      for (std::size_t index = 0; index < records_.size() && records_[index].began < horizon;
           ++index) {
        const Record& record = records_[index];
        if (placed_[index] || record.ended.has_value() != answered || !fits(record, value) ||
            (before && fits(record, *before))) {
          continue;
        }
        placed_[index] = true;
        if (extend(record.was_refused ? value : record.writes.value_or(value),
                   answered ? std::nullopt : std::optional(value))) {
          return true;
        }
        placed_[index] = false;
      }
    }
    return false;
  }

  std::vector<Record> records_;  // In the order that they began.
  std::vector<bool> placed_ = std::vector<bool>(records_.size());
  std::set<std::pair<std::vector<bool>, std::string>> tried_;
  std::size_t furthest_ = 0;
};

std::size_t History::begin(Call call) {
  const std::scoped_lock lock(mutex_);
  records_.push_back({std::move(call), ++clock_});
  return records_.size() - 1;
}

void History::end_read(std::size_t call, const Result<std::string>& value) {
  const std::scoped_lock lock(mutex_);
  if (value) {
    records_[call].only_if = *value;
    records_[call].ended = ++clock_;
  }
}

void History::end_write(std::size_t call, const Status& outcome) {
  const std::scoped_lock lock(mutex_);
  if (outcome || outcome.error().code() == Code::condition_not_met) {
    records_[call].was_refused = !outcome;
    records_[call].ended = ++clock_;
  }
}

std::size_t History::answered() const {
  const std::scoped_lock lock(mutex_);
  return std::ranges::count_if(records_, [](const Record& each) { return each.ended.has_value(); });
}

testing::AssertionResult History::is_linearizable() const {
  const std::scoped_lock lock(mutex_);
  std::map<std::string, std::vector<Record>> by_key;
  for (const Record& record : records_) {
    if (record.ended || record.writes) {
      by_key[record.key].push_back(record);
    }
  }
  for (auto& [key, records] : by_key) {
    if (Search search(std::move(records)); !search.succeeds()) {
      return testing::AssertionFailure() << "no order explains " << key << ":\n"
                                         << search.describe_dead_end();
    }
  }
  return testing::AssertionSuccess();
}

}  // namespace fog
