#include "fog/coordination/sandbox/chain_view.hpp"

#include <utility>
#include <vector>

#include "fog/base/name_text.hpp"

namespace fog {
namespace {

constexpr std::size_t kMaxShowings = 100'000;

bool is_pinned_version(const pb::ShownVersion& shown, const pb::KeyPin& pin) {
  const pb::Dot& id = shown.version().stamp().id();
  return id.writer() == pin.id().writer() && id.sequence() == pin.id().sequence();
}

bool is_conditional(const pb::KeyChange& change) {
  return change.if_absent() || change.if_present() || change.has_if_version() ||
         change.has_if_content();
}

std::optional<pb::ShownVersion> if_there(bool is_there, const pb::ShownVersion& version) {
  return is_there ? std::optional(version) : std::nullopt;
}

}  // namespace

Result<ChainView::Shown> ChainView::chain_version(SiteChannel& site, const std::string& key,
                                                  Shown current) {
  const pb::KeyPin* pin = pins_.find(key);
  if (pin == nullptr || (pin->has_content() && current && is_pinned_version(*current, *pin))) {
    return current;
  }
  if (!pin->has_content()) {
    return Shown();
  }
  pb::ListVersions request;
  request.set_bucket(bucket_);
  request.set_key(key);
  FOG_ASSIGN(auto kept, site.call(request));
  for (pb::ShownVersion& version : *kept.mutable_versions()) {
    if (is_pinned_version(version, *pin)) {
      version.set_standing(pb::ShownVersion::CURRENT);
      return Shown(std::move(version));
    }
  }
  loss_ = Error(
      Code::condition_not_met,
      fmt::format("version {} of {}/{}, which the chain has used, is no longer kept",
                  version_id(pin->id().writer(), pin->id().sequence()), bucket_, printable(key)));
  on_loss_();
  return *loss_;
}

Result<ChainView::Shown> ChainView::read(SiteChannel& site, const std::string& key, Shown current) {
  FOG_ASSIGN(Shown version, chain_version(site, key, std::move(current)));
  if (version) {
    FOG_TRY(pins_.note_read(key, version->version()));
    show(version->version());
  }
  return version;
}

Result<pb::StatKey::Reply> ChainView::stat(SiteChannel& site, const pb::StatKey& request) {
  FOG_ASSIGN(const auto now, site.call(request));
  pb::StatKey::Reply reply = now;
  reply.clear_current();
  reply.clear_marker();
  FOG_ASSIGN(const Shown file,
             read(site, request.key(), if_there(now.has_current(), now.current())));
  if (file) {
    *reply.mutable_current() = *file;
  }
  if (request.as_folder_too()) {
    const std::string folder = request.key() + '/';
    FOG_ASSIGN(const Shown marker, read(site, folder, if_there(now.has_marker(), now.marker())));
    if (marker) {
      *reply.mutable_marker() = *marker;
    }
    reply.set_has_children(now.has_children() || pins_.has_any_below(folder));
  }
  return reply;
}

Result<pb::ListKeys::Reply> ChainView::list(SiteChannel& site, pb::ListKeys request) {
  for (;;) {
    FOG_ASSIGN(auto page, site.call(request));
    if (request.select() != pb::ListKeys::CURRENT) {
      for (const auto& entry : page.entries()) {
        for (const pb::ShownVersion& shown : entry.versions()) {
          show(shown.version());
        }
      }
      return page;
    }
    const std::string last = page.entries().empty() ? "" : page.entries().rbegin()->key();
    pins_.correct(request, page);
    if (!page.entries().empty() || !page.more()) {
      FOG_TRY(show_page(site, request, page));
      return page;
    }
    request.set_start_after(last);
  }
}

Status ChainView::show_page(SiteChannel& site, const pb::ListKeys& request,
                            pb::ListKeys::Reply& page) {
  for (auto& entry : *page.mutable_entries()) {
    if (is_folder(entry.key(), request)) {
      continue;
    }
    const Shown listed = entry.versions().empty() ? Shown() : entry.versions(0);
    FOG_ASSIGN(const Shown version, chain_version(site, entry.key(), listed));
    entry.clear_versions();
    if (version) {
      *entry.add_versions() = *version;
      show(version->version(), entry.key());
    }
  }
  return ok();
}

Result<pb::ListVersions::Reply> ChainView::versions(SiteChannel& site,
                                                    const pb::ListVersions& request) {
  FOG_ASSIGN(auto reply, site.call(request));
  for (const pb::ShownVersion& shown : reply.versions()) {
    show(shown.version());
  }
  return reply;
}

void ChainView::show(const pb::Version& version, const std::string& listed_key) {
  if (version.deleted()) {
    return;
  }
  const std::string& cid = version.content().cid();
  pb::Version brief = version;
  brief.clear_attributes();
  if (shown_[cid].insert_or_assign(listed_key, std::move(brief)).second) {
    showings_.emplace_back(cid, listed_key);
  }
  if (showings_.size() > kMaxShowings) {
    const auto oldest = shown_.find(showings_.front().first);
    oldest->second.erase(showings_.front().second);
    if (oldest->second.empty()) {
      shown_.erase(oldest);
    }
    showings_.pop_front();
  }
}

Status ChainView::check_shown(const std::string& cid) const {
  if (!shown_.contains(cid)) {
    return not_found("an operator can use only content that it has found under a key of {}",
                     bucket_);
  }
  return ok();
}

// A read names only a CID, so it counts as a read of every listed key with that content.
Status ChainView::note_content_read(const std::string& cid) {
  FOG_TRY(check_shown(cid));
  for (const auto& [key, version] : shown_.at(cid)) {
    if (!key.empty()) {
      FOG_TRY(pins_.note_read(key, version));
    }
  }
  return ok();
}

Status ChainView::check(const pb::CommitKeys& request) const {
  std::vector<std::string> keys;
  keys.reserve(request.changes_size());
  for (const pb::KeyChange& change : request.changes()) {
    keys.push_back(change.key());
    if (change.has_content()) {
      FOG_TRY(check_shown(change.content().cid()));
    }
  }
  return pins_.check_room(keys);
}

void ChainView::note_commit(const pb::CommitKeys& request,
                            const Result<pb::CommitKeys::Reply>& reply) {
  for (int index = 0; index < request.changes_size(); ++index) {
    const pb::KeyChange& change = request.changes(index);
    if (reply && index < reply->versions_size()) {
      pins_.note_written(change.key(), reply->versions(index));
      show(reply->versions(index));
    } else if (!reply && reply.error().code() == Code::condition_not_met &&
               is_conditional(change)) {
      pins_.release(change.key());
    }
  }
}

void ChainView::conclude(pb::StepOutcome& outcome) const {
  pins_.copy_to(outcome);
  if (loss_) {
    outcome.set_ending(pb::StepOutcome::VERSION_GONE);
    outcome.set_reason(loss_->message());
  }
}

}  // namespace fog
