#include "fog/fuse/metadata.hpp"

#include <sys/stat.h>

#include <charconv>
#include <chrono>
#include <optional>
#include <string_view>

namespace fog::fuse {
namespace {

constexpr std::string_view kXattrPrefix = "xattr.";
constexpr std::size_t kFixedAttributes = 8;
constexpr std::size_t kFixedAttributeBytes = 256;
constexpr std::size_t kNanosecondDigits = 9;

template <typename Number>
std::optional<Number> parse_number(std::string_view text, int base = 10) {
  Number number{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, base);
  return error == std::errc() && end == text.end() ? std::optional(number) : std::nullopt;
}

// The two fields of a timespec, so "-1.250000000" is three quarters of a second before 1970.
std::string format_time(timespec time) {
  return fmt::format("{}.{:09}", time.tv_sec, time.tv_nsec);
}

std::optional<timespec> parse_time(std::string_view text) {
  const std::size_t dot = text.find('.');
  std::string fraction(dot == std::string_view::npos ? "" : text.substr(dot + 1));
  fraction.resize(kNanosecondDigits, '0');
  const auto seconds = parse_number<time_t>(text.substr(0, dot));
  const auto nanoseconds = parse_number<std::uint32_t>(fraction);
  if (!seconds || !nanoseconds) {
    return std::nullopt;
  }
  return timespec{*seconds, *nanoseconds};
}

timespec to_timespec(WallTime time) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
  return {seconds.time_since_epoch().count(), (time - seconds).count()};
}

std::string take(Attributes& attributes, const std::string& name) {
  auto attribute = attributes.extract(name);
  return attribute ? std::move(attribute.mapped()) : "";
}

Metadata decode(const Version& version, mode_t default_mode, Owner owner) {
  Attributes rest = version.attributes;
  Metadata metadata;
  metadata.mode = parse_number<mode_t>(take(rest, "mode"), 8).value_or(default_mode);
  metadata.owner = {parse_number<uid_t>(take(rest, "uid")).value_or(owner.uid),
                    parse_number<gid_t>(take(rest, "gid")).value_or(owner.gid)};
  metadata.mtime = parse_time(take(rest, "mtime")).value_or(to_timespec(version.time));
  metadata.atime = parse_time(take(rest, "atime")).value_or(metadata.mtime);
  metadata.ctime = parse_time(take(rest, "ctime")).value_or(to_timespec(version.time));
  metadata.device = parse_number<dev_t>(take(rest, "device")).value_or(0);
  metadata.target = take(rest, "target");
  for (auto& [name, value] : rest) {
    if (name.starts_with(kXattrPrefix)) {
      metadata.xattrs[name.substr(kXattrPrefix.size())] = std::move(value);
    } else {
      metadata.foreign[name] = std::move(value);
    }
  }
  return metadata;
}

bool is_special(const Metadata& metadata) {
  const mode_t mode = metadata.mode;
  return S_ISFIFO(mode) || S_ISSOCK(mode) || S_ISCHR(mode) || S_ISBLK(mode) ||
         (S_ISLNK(mode) && !metadata.target.empty());
}

}  // namespace

timespec now() {
  return to_timespec(std::chrono::system_clock::now());
}

Metadata Metadata::fresh(mode_t mode, Owner owner) {
  const timespec time = now();
  return {.mode = mode, .owner = owner, .atime = time, .mtime = time, .ctime = time};
}

Metadata Metadata::of_file(const Version& version, Owner owner) {
  Metadata metadata = decode(version, 0644, owner);
  const mode_t type = is_special(metadata) ? metadata.mode & S_IFMT : S_IFREG;
  metadata.mode = type | (metadata.mode & ALLPERMS);
  return metadata;
}

Metadata Metadata::of_folder(const Version& marker, Owner owner) {
  Metadata metadata = decode(marker, 0755, owner);
  metadata.mode = S_IFDIR | (metadata.mode & ALLPERMS);
  return metadata;
}

Attributes Metadata::encode() const {
  Attributes attributes = foreign;
  attributes["mode"] = fmt::format("{:o}", mode);
  attributes["uid"] = std::to_string(owner.uid);
  attributes["gid"] = std::to_string(owner.gid);
  attributes["atime"] = format_time(atime);
  attributes["mtime"] = format_time(mtime);
  attributes["ctime"] = format_time(ctime);
  if (device != 0) {
    attributes["device"] = std::to_string(device);
  }
  if (!target.empty()) {
    attributes["target"] = target;
  }
  for (const auto& [name, value] : xattrs) {
    attributes[std::string(kXattrPrefix) + name] = value;
  }
  return attributes;
}

bool Metadata::fits() const {
  std::size_t bytes = kFixedAttributeBytes + target.size() + xattrs.size() * kXattrPrefix.size();
  for (const Attributes* attributes : {&xattrs, &foreign}) {
    for (const auto& [name, value] : *attributes) {
      bytes += name.size() + value.size();
    }
  }
  return bytes <= kMaxAttributeBytes &&
         kFixedAttributes + xattrs.size() + foreign.size() <= kMaxAttributes;
}

void Metadata::note_new_content() {
  mtime = ctime = now();
}

}  // namespace fog::fuse
