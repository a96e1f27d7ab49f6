#include "fog/fuse/watcher.hpp"

#include <algorithm>
#include <string_view>
#include <utility>
#include <vector>

#include "fog/fuse/lookup.hpp"

namespace fog::fuse {
namespace {

constexpr Duration kPauseWhileStopped = 100ms;

}  // namespace

Watcher::Watcher(Volume& volume, BucketWatch watch, Invalidate invalidate)
    : volume_(volume),
      watch_(std::move(watch)),
      invalidate_(std::move(invalidate)),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

void Watcher::run(const std::stop_token& stop) {
  const std::stop_callback interrupt(stop, [this] { watch_.interrupt(); });
  while (!stop.stop_requested()) {
    const Result<BucketEvents> news = watch_.next();
    if (!news) {
      std::this_thread::sleep_for(stop.stop_requested() ? 0s : kPauseWhileStopped);
      continue;
    }
    volume_.site.note_answer();
    std::set<NodePtr> stale;
    if (news->overflowed) {
      const std::vector<NodePtr> all = volume_.nodes.all_nodes();
      stale.insert(all.begin(), all.end());
    }
    for (const BucketEvents::Event& event : news->events) {
      note(event, stale);
    }
    for (auto node = stale.begin(); node != stale.end() && !stop.stop_requested(); ++node) {
      update(**node);
    }
  }
}

void Watcher::note(const BucketEvents::Event& event, std::set<NodePtr>& stale) const {
  const bool is_marker = event.key.ends_with('/');
  const std::string_view path(event.key.data(), event.key.size() - (is_marker ? 1 : 0));
  const std::size_t depth = std::ranges::count(path, '/') + 1;
  const std::vector<NodePtr> nodes = volume_.nodes.nodes_along(path);
  if (nodes.size() >= depth && event.existed != event.exists && nodes[depth - 1]->is_folder()) {
    nodes[depth - 1]->lock()->entries_changed = now();
    invalidate_(nodes[depth - 1]->id());
  }
  if (nodes.size() > depth) {
    if (is_marker) {
      nodes.back()->lock()->entries_changed.reset();
    }
    stale.insert(nodes.back());
  }
  if (!event.exists) {
    // The key may have been the last one in the folders above it, which then vanish.
    stale.insert(nodes.begin(), nodes.end());
  }
}

void Watcher::update(Node& node) const {
  if (!node.is_in_bucket() || (!node.is_folder() && node.lock()->handles == 0)) {
    return;
  }
  if (const std::optional<PathLock> path_lock = volume_.nodes.lock_path_if_known(node)) {
    // If the site has stopped, the watch will report an overflow when it is back.
    (void)refresh(volume_, *path_lock);
  }
  invalidate_(node.id());
}

}  // namespace fog::fuse
