#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "fog/site/conversation.hpp"

namespace fog {

/// Serves the clients on a site's Unix socket, each request by the handler of its type.
class LocalServer {
 public:
  static constexpr std::size_t kMaxConnections = 4096;

  explicit LocalServer(Runtime& runtime) : runtime_(runtime) {}

  /// `handler` gives the last packet of the answer, and may read and write others before it.
  /// `owner` must live until the Runtime halts.
  template <typename Request, typename Owner>
  void serve(Owner* owner, Task<Result<Packet>> (Owner::*handler)(Request, Conversation&)) {
    handlers_[Request::default_instance().GetTypeName()] =
        [=](const Packet& packet, Conversation& client) -> Result<Task<Result<Packet>>> {
      FOG_ASSIGN(Request request, packet.parse<Request>());
      return (owner->*handler)(std::move(request), client);
    };
  }

  void accept(std::unique_ptr<Stream> stream);

  /// Takes no more requests. It hangs up on clients that have none under way, and on the others
  /// once they have their answers.
  void wind_down();
  /// The requests under way, without those whose clients have stalled.
  std::size_t busy() const;

  std::size_t connections() const { return clients_.size(); }
  std::size_t waiting() const { return admission_.waiting(); }

 private:
  using Handler = std::function<Result<Task<Result<Packet>>>(const Packet&, Conversation&)>;

  Task<> converse(std::list<Conversation>::iterator client);
  Task<> answer_all(Conversation& client);
  Task<Result<Packet>> answer(Conversation& client);

  Runtime& runtime_;
  Admission admission_{runtime_};
  Semaphore connections_{runtime_, kMaxConnections};
  std::map<std::string, Handler> handlers_;
  std::list<Conversation> clients_;
  bool is_winding_down_ = false;
};

/// How long the client lets the site wait, if its request says.
template <typename Request>
std::optional<Duration> timeout_in(const Request& request) {
  if (!request.has_timeout_ms()) {
    return std::nullopt;
  }
  return Duration(1ms * request.timeout_ms());
}

}  // namespace fog
