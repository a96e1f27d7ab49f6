#include "fog/net/local/unix_socket.hpp"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/local/stream_protocol.hpp>

#include "fog/net/local/sockets.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;
using Unix = asio::local::stream_protocol;

// Room for a whole block saves waking the other end several times for each.
void widen(int socket) {
  const int size = 1 << 20;
  ::setsockopt(socket, SOL_SOCKET, SO_SNDBUF, &size, sizeof size);
}

// A socket's address holds only 107 bytes, so the directory is named by its descriptor.
Unix::endpoint endpoint_in(const Fd& directory, const fs::path& path) {
  return {fmt::format("/proc/self/fd/{}/{}", directory.get(), path.filename().native())};
}

Result<Fd> open_directory_of(const fs::path& path) {
  return open_file(fs::absolute(path).parent_path(), O_PATH | O_DIRECTORY);
}

Task<> accept_all(Runtime& runtime, Unix::acceptor acceptor,
                  std::function<void(std::unique_ptr<Stream>)> on_stream) {
  for (;;) {
    Unix::socket socket(runtime.context());
    co_await accept_next(runtime, acceptor, socket);
    widen(socket.native_handle());
    on_stream(std::make_unique<SocketStream<Unix::socket>>(std::move(socket)));
  }
}

}  // namespace

Status listen_on_unix_socket(Runtime& runtime, const fs::path& path,
                             std::function<void(std::unique_ptr<Stream>)> on_stream) {
  FOG_ASSIGN(const Fd directory, open_directory_of(path));
  ::unlink(path.c_str());
  Unix::acceptor acceptor(runtime.context());
  SystemError error;
  // Nobody can connect before `listen`, by which time the permissions are set.
  if (acceptor.open(Unix(), error) || acceptor.bind(endpoint_in(directory, path), error) ||
      ::chmod(path.c_str(), 0660) != 0 ||
      acceptor.listen(Unix::acceptor::max_listen_connections, error)) {
    const std::string what = "cannot listen on " + path.native();
    return error ? failed("{}: {}", what, error.message()) : errno_error(what);
  }
  runtime.spawn(accept_all(runtime, std::move(acceptor), std::move(on_stream)));
  return ok();
}

Result<Fd> connect_to_unix_socket(const fs::path& path) {
  FOG_ASSIGN(const Fd directory, open_directory_of(path));
  const Unix::endpoint endpoint = endpoint_in(directory, path);
  // A blocking connect would wait for ever on a hung listener whose queue is full.
  Fd socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (!socket || TEMP_FAILURE_RETRY(::connect(socket.get(), endpoint.data(),
                                              static_cast<socklen_t>(endpoint.size()))) != 0) {
    const bool absent = errno == ENOENT || errno == ECONNREFUSED || errno == EAGAIN;
    return errno_error(path.native(), absent ? Code::unavailable : Code::failed);
  }
  ::fcntl(socket.get(), F_SETFL, 0);
  widen(socket.get());
  return socket;
}

Result<StreamPair> open_stream_pair(Runtime& runtime) {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    return errno_error("cannot make a pair of sockets");
  }
  Fd near_end(ends[0]);
  Fd far_end(ends[1]);
  Unix::socket socket(runtime.context());
  if (SystemError error; socket.assign(Unix(), near_end.get(), error)) {
    return failed("cannot make a pair of sockets: {}", error.message());
  }
  near_end.release();
  return StreamPair{std::make_unique<SocketStream<Unix::socket>>(std::move(socket)),
                    std::move(far_end)};
}

}  // namespace fog
