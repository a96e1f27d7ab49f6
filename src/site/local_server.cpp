#include "fog/site/local_server.hpp"

#include <algorithm>

namespace fog {
namespace {

// A mount leaves its reads open between two calls of a program, for any length of time.
constexpr Duration kLongestStall = 2s;

}  // namespace

void LocalServer::accept(std::unique_ptr<Stream> stream) {
  if (!is_winding_down_) {
    runtime_.spawn(
        converse(clients_.emplace(clients_.end(), runtime_, std::move(stream), admission_)));
  }
}

void LocalServer::wind_down() {
  is_winding_down_ = true;
  for (Conversation& client : clients_) {
    if (client.is_busy()) {
      client.hang_up();
    } else {
      client.close();
    }
  }
}

std::size_t LocalServer::busy() const {
  return std::ranges::count_if(clients_, [](const Conversation& client) {
    return client.is_busy() && client.stalled_for() < kLongestStall;
  });
}

Task<> LocalServer::converse(std::list<Conversation>::iterator client) {
  co_await answer_all(*client);
  clients_.erase(client);
}

Task<> LocalServer::answer_all(Conversation& client) {
  const Semaphore::Permit member = connections_.try_acquire();
  if (!member) {
    co_await client.write(Packet::failure(
        unavailable("the site has {} clients already: try again later", kMaxConnections)));
    co_return;
  }
  while (client.is_open()) {
    Result<Packet> reply = co_await answer(client);
    Packet last = reply ? *std::move(reply) : Packet::failure(reply.error());
    const Status written = co_await client.write(std::move(last));
    client.release();
    client.set_busy(false);
    if (!written) {
      client.hang_up();
    }
  }
}

Task<Result<Packet>> LocalServer::answer(Conversation& client) {
  const Result<Packet> request = co_await client.read();
  if (!request) {
    client.hang_up();
    co_return request;
  }
  client.set_busy(true);
  const auto handler = handlers_.find(request->envelope.type());
  if (handler == handlers_.end()) {
    co_return bad_input("the site does not serve {:.100}: it may be older than its client",
                        request->envelope.type());
  }
  FOG_CO_ASSIGN(Task<Result<Packet>> reply, handler->second(*request, client));
  co_return co_await std::move(reply);
}

}  // namespace fog
