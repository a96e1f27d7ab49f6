#include "fog/site/local_server.hpp"

namespace fog {

void LocalServer::accept(std::unique_ptr<Stream> stream) {
  runtime_.spawn(converse(std::move(stream)));
}

Task<> LocalServer::converse(std::unique_ptr<Stream> stream) {
  Conversation client(std::move(stream), admission_);
  const Semaphore::Permit seat = connections_.try_acquire();
  if (!seat) {
    co_await client.write(Packet::failure(
        unavailable("the site has {} clients already: try again later", kMaxConnections)));
    co_return;
  }
  while (client.is_open()) {
    Result<Packet> reply = co_await answer(client);
    Packet last = reply ? *std::move(reply) : Packet::failure(reply.error());
    const Status written = co_await client.write(std::move(last));
    client.release();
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
  const auto handler = handlers_.find(request->envelope.type());
  if (handler == handlers_.end()) {
    co_return bad_input("the site does not serve {:.100}: it may be older than its client",
                        request->envelope.type());
  }
  FOG_CO_ASSIGN(Task<Result<Packet>> reply, handler->second(*request, client));
  co_return co_await std::move(reply);
}

}  // namespace fog
