// An operator on the C++ client. It tries to use the object that its arguments name, by CID and
// size, in each way that the client has, and prints what came of it.

#include <cstdlib>

#include "fog/client/bucket.hpp"

namespace fog {
namespace {

template <typename T>
void tell(std::string_view what, const Result<T>& result) {
  fmt::print("{}: {}\n", what, result ? "done" : "refused");
}

void try_all(Client& client, Bucket& bucket, const Content& content) {
  const auto copy = [&](ContentWriter& writer) -> Status {
    FOG_TRY(writer.append_zeros(2));
    return writer.append_from(content, 0, content.size);
  };
  tell("get", client.get(content.cid));
  tell("name", bucket.commit({{.key = "named", .content = content}}));
  tell("copy", bucket.write({{.key = "copied"}}, copy));
}

Status run(const char* cid, const char* size) {
  FOG_ASSIGN(Client client, Client::connect(std::getenv("FOG_SITE")));
  Bucket bucket(client, std::getenv("FOG_BUCKET"));
  FOG_ASSIGN(const Cid foreign, Cid::parse(cid));
  try_all(client, bucket, {foreign, std::strtoul(size, nullptr, 10)});
  FOG_ASSIGN(const Version own, bucket.stat("own"));
  try_all(client, bucket, own.content);
  return ok();
}

}  // namespace
}  // namespace fog

int main(int argc, char** argv) {
  return argc == 3 && fog::run(argv[1], argv[2]) ? 0 : 1;
}
