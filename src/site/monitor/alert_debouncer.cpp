#include "fog/site/monitor/alert_debouncer.hpp"

#include <utility>

namespace fog::monitor {
namespace {

constexpr Duration kRepeatAfter = 5min;

}  // namespace

std::vector<AlertDebouncer::Line> AlertDebouncer::look(const std::vector<pb::Concern>& concerns,
                                                       Instant now) {
  std::vector<Line> lines;
  std::map<std::string, Told> earlier = std::exchange(by_topic_, {});
  for (const pb::Concern& concern : concerns) {
    Told& told = by_topic_[concern.topic()];
    const auto seen = earlier.extract(concern.topic());
    if (!seen) {
      continue;
    }
    told = seen.mapped();
    if (told.text.empty() || (told.text != concern.text() && now >= told.at + kRepeatAfter)) {
      told = {concern.text(), now};
      lines.push_back({concern.level(), concern.text()});
    }
  }
  for (const auto& [topic, told] : earlier) {
    if (!told.text.empty()) {
      lines.push_back({pb::Concern::NOTICE, "resolved: " + told.text});
    }
  }
  return lines;
}

}  // namespace fog::monitor
