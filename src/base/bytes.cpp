#include "fog/base/bytes.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "fog/base/check.hpp"

namespace fog {

Bytes::Bytes(std::string content) : size_(content.size()) {
  const auto owner = std::make_shared<std::string>(std::move(content));
  start_ = std::shared_ptr<char>(owner, owner->data());
}

Bytes Bytes::allocate(std::size_t size) {
  const std::shared_ptr<char[]> owner(new char[size]);
  return {std::shared_ptr<char>(owner, owner.get()), size};
}

Bytes Bytes::slice(std::size_t offset, std::size_t length) const {
  FOG_CHECK(offset <= size_);
  return {std::shared_ptr<char>(start_, start_.get() + offset), std::min(length, size_ - offset)};
}

Bytes Bytes::guarding(std::shared_ptr<void> guard) const {
  const auto both =
      std::make_shared<std::pair<Bytes, std::shared_ptr<void>>>(*this, std::move(guard));
  return {std::shared_ptr<char>(both, start_.get()), size_};
}

std::string format_size(double bytes) {
  constexpr std::array kUnits{"B", "KiB", "MiB", "GiB", "TiB", "PiB"};
  std::size_t unit = 0;
  for (; bytes >= 1024 && unit + 1 < kUnits.size(); ++unit) {
    bytes /= 1024;
  }
  return fmt::format("{:.{}f} {}", bytes, unit == 0 ? 0 : 1, kUnits[unit]);
}

}  // namespace fog
