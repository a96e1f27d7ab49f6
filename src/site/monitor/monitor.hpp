#pragma once

#include <functional>
#include <string>

#include "fog/net/http/server.hpp"
#include "fog/site/monitor/alert_debouncer.hpp"
#include "fog/site/monitor/read_tally.hpp"
#include "fog/site/monitor/site_reports.hpp"
#include "fog/site/monitor/vitals.hpp"
#include "fog/storage/object_store.hpp"

namespace fog::monitor {

/// What the Monitor cannot find out itself, and is given by the code that runs the site.
struct Subject {
  std::string locator;
  std::string certificate;  ///< In PEM, as it was at the start.
  /// On loopback. Requests under a host name are then refused, since a web page could otherwise
  /// point a name of its own here, and read all through the operator's browser.
  bool is_private = true;
  std::function<Counters()> counters;
};

/// Shows a site's state: over HTTP as a page, metrics and health checks, to other sites over RPC,
/// and in the log. Nothing can be changed through it. It must live until the Runtime has halted.
class Monitor final : private http::RequestHandler {
 public:
  /// Before the loop runs.
  Monitor(const SiteContext& site, ObjectStore& objects, Disk& disk, Subject subject);
  virtual ~Monitor() = default;

  http::Server& server() { return server_; }
  void note_stopping() { latest_.is_stopping = true; }

 private:
  Task<http::Response> answer(http::RequestHead head, http::RequestBody& body) override;
  http::Response refuse(const http::Failure& failure) override;
  Task<Reply<pb::DescribeSite>> on_describe(SiteId caller, Message<pb::DescribeSite> request);

  /// From memory, so that a disk which hangs does not hide the site's state.
  const Vitals& vitals();
  pb::DescribeSite::Reply describe();
  void note_certificate(const std::string& certificate);
  Task<Status> log_concerns();
  Task<Status> measure_space();
  Task<> await_space();

  const SiteContext& site_;
  ObjectStore& objects_;

  Disk& disk_;
  Subject subject_;
  Vitals latest_;
  ReadTally reads_;
  SiteReports reports_;
  SharedRounds measurements_;
  Condition measured_;
  AlertDebouncer debouncer_;
  BackgroundJob concern_log_;
  http::Server server_;
};

}  // namespace fog::monitor
