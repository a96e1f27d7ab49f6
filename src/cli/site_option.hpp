#pragma once

#include <memory>
#include <string>

#include "fog/cli/command.hpp"
#include "fog/client/client.hpp"

namespace fog {

/// The program's `-s SITE_DIR`, for the commands that talk to a site. Copies share its value.
class SiteOption {
 public:
  explicit SiteOption(Command& program) {
    program.option("-s", *directory_, "The site to talk to")
        .value_name("SITE_DIR")
        .from_environment("FOG_SITE");
  }

  Result<std::string> directory() const {
    if (directory_->empty()) {
      return bad_input("which site? Give its directory as -s SITE_DIR, or in FOG_SITE");
    }
    return *directory_;
  }

  Result<Client> connect() const {
    FOG_ASSIGN(const std::string chosen, directory());
    return Client::connect(chosen);
  }

 private:
  std::shared_ptr<std::string> directory_ = std::make_shared<std::string>();
};

}  // namespace fog
