#include <cstdio>

#include <fog/client/client.hpp>

namespace {

fog::Status copy_between(const char* one_site, const char* other_site) {
  FOG_ASSIGN(fog::Client writer, fog::Client::connect(one_site));
  FOG_ASSIGN(fog::Client reader, fog::Client::connect(other_site));
  FOG_ASSIGN(const fog::StoredObject stored, writer.put("hello from C++"));
  FOG_TRY(writer.settle(stored.cid, std::chrono::minutes(1)));
  FOG_ASSIGN(const std::string content, reader.get(stored.cid));
  std::puts(content.c_str());
  return fog::ok();
}

}  // namespace

int main(int argc, char** argv) {
  const fog::Status done = argc == 3 ? copy_between(argv[1], argv[2])
                                     : fog::bad_input("usage: consumer SITE_DIR SITE_DIR");
  if (!done) {
    std::fprintf(stderr, "%s\n", done.error().message().c_str());
  }
  return done ? 0 : 1;
}
