#include <cstdio>

#include "consumer.hpp"

int main(int argc, char** argv) {
  if (argc != 4) {
    std::fputs("usage: consumer SITE_DIR OTHER_SITE_DIR NAME\n", stderr);
    return fog::exit_code(fog::Code::bad_input);
  }
  const consumer::Setting setting{argv[1], argv[2], argv[3]};
  for (const auto use :
       {consumer::use_objects, consumer::use_buckets, consumer::use_coordination}) {
    if (const fog::Status done = use(setting); !done) {
      std::fprintf(stderr, "%s\n", done.error().message().c_str());
      return fog::exit_code(done.error().code());
    }
  }
  return 0;
}
