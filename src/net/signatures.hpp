#pragma once

#include <string>
#include <string_view>

#include "fog/net/certificates.hpp"

// ECDSA with SHA-256, in hexadecimal.

namespace fog {

Result<std::string> sign_text(const Identity& signer, std::string_view text);

/// Whether the key of `certificate` made `signature`, of `text`.
bool is_signed_by(const std::string& certificate, std::string_view text,
                  const std::string& signature);

}  // namespace fog
