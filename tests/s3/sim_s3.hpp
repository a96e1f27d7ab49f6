#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "fog/clusters/eight_sites.hpp"
#include "fog/net/http/server.hpp"
#include "fog/s3/service.hpp"

namespace fog::s3 {

/// A client's end of a connection.
struct Wire {
  std::string sent;      ///< What the server has yet to read. It waits for no more.
  bool hangs_up = true;  ///< After that.
  bool reads = true;
  std::size_t step = 1 << 20;  ///< The most that arrives at once.

  std::string received;
  bool is_closed = false;
};

struct Received {
  int status = 0;
  std::string head;
  std::string body;

  std::string header(const std::string& name) const;
  /// The text of the body's first such element.
  std::string element(const std::string& name) const;
};

// A base of the fixture, so that it outlives the sites' tasks.
struct SimServers {
  struct Server {
    explicit Server(Site& site);
    Service service;
    http::Server http;
  };
  std::map<SiteId, std::unique_ptr<Server>> servers;
};

/// The simulated renater8 with S3 at each site, the bucket "b", and an administrator's key.
class SimS3 : protected SimServers, public EightSites {
 protected:
  using EightSites::EightSites;
  void SetUp() override;

  Server& server(SiteId site);
  /// After a power loss.
  void restart(SiteId site);
  pb::AccessKey make_key(SiteId site, const std::string& name);

  /// The text of a request that `key` has signed. With no Content-Length, it gets the body's.
  std::string signed_request(const std::string& method, const std::string& target,
                             const std::string& body = "", Headers headers = {});
  /// The server has not yet run when it returns.
  std::shared_ptr<Wire> connect(SiteId site, Wire wire);
  /// Runs until the server has closed the connection, and gives all that it sent.
  std::string converse(SiteId site, Wire wire);
  Received call(SiteId site, const std::string& method, const std::string& target,
                const std::string& body = "", Headers headers = {});

  /// Starts an upload of "/b/k", and gives that target with its id.
  std::string begin_upload(SiteId site);
  Received complete(SiteId site, const std::string& upload, const std::vector<std::string>& parts);

  pb::AccessKey key;
};

}  // namespace fog::s3
