#include "fog/fuse/open_objects.hpp"

#include <condition_variable>
#include <vector>

namespace fog::fuse {
namespace {

constexpr Duration kReportInterval = 1s;

}  // namespace

void OpenObjects::add(const NodePtr& file) {
  const std::scoped_lock lock(files_mutex_);
  files_.insert(file);
}

void OpenObjects::remove(const NodePtr& file) {
  const std::scoped_lock lock(files_mutex_);
  files_.erase(files_.find(file));
}

void OpenObjects::report_if_open(const NodePtr& file) {
  if (file && file->lock()->handles > 0) {
    report();
  }
}

void OpenObjects::keep_reporting(const std::stop_token& stop) {
  std::mutex mutex;
  std::condition_variable_any stopped;
  for (std::unique_lock lock(mutex);
       !stopped.wait_for(lock, stop, kReportInterval, [&] { return stop.stop_requested(); });) {
    report();
  }
}

void OpenObjects::report() {
  const std::scoped_lock one_at_a_time(client_mutex_);
  std::vector<Cid> objects;
  {
    const std::scoped_lock lock(files_mutex_);
    for (auto file = files_.begin(); file != files_.end() && objects.size() < Client::kMaxLeases;
         file = files_.upper_bound(*file)) {
      if (const Node::Locked state = (*file)->lock(); state->content.size > 0) {
        objects.push_back(state->content.cid);
      }
    }
  }
  if (objects.empty()) {
    client_.reset();
    return;
  }
  // A site that does not answer frees nothing either, and is told again in a moment.
  (void)site_.call_on(client_,
                      [&](SiteLink::Attempt& attempt) { return attempt.client.lease(objects); });
}

}  // namespace fog::fuse
