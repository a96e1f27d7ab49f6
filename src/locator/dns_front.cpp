#include "fog/locator/dns_front.hpp"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include <boost/algorithm/string/predicate.hpp>

// The message format is that of RFC 1035, section 4, with EDNS0 from RFC 6891.

namespace fog {
namespace {

constexpr std::string_view kZone = "fog";
constexpr std::size_t kHeaderSize = 12;
constexpr std::size_t kMaxName = 255;
constexpr std::size_t kMaxLabel = 63;
constexpr std::size_t kOptSize = 15;  // With its one option.
constexpr std::size_t kPlainUdpSize = 512;
constexpr std::size_t kEdnsUdpSize = kDnsUdpSize;
constexpr std::size_t kTcpSize = 65535;

constexpr unsigned kTypeTxt = 16;
constexpr unsigned kTypeOpt = 41;
constexpr unsigned kClassInternet = 1;
constexpr unsigned kAny = 255;
constexpr unsigned kPointer = 0xc000;
constexpr unsigned kAuthoritativeOption = 65001;  // From the range for local use. It has no data.

constexpr unsigned kResponseFlag = 0x8000;
constexpr unsigned kOpcodeMask = 0x7800;
constexpr unsigned kAuthoritativeFlag = 0x0400;
constexpr unsigned kTruncatedFlag = 0x0200;
constexpr unsigned kRecursionDesiredFlag = 0x0100;

enum class Rcode : unsigned {
  no_error = 0,
  format_error = 1,
  no_such_name = 3,
  not_implemented = 4,
  refused = 5,
  bad_version = 16,
};

// Reading past the end gives zeros, and makes `intact` false for good.
class Reader {
 public:
  explicit Reader(std::string_view data) : rest_(data) {}

  std::string_view take(std::size_t count) {
    intact_ = intact_ && count <= rest_.size();
    const std::string_view taken = intact_ ? rest_.substr(0, count) : "";
    rest_.remove_prefix(taken.size());
    return taken;
  }
  unsigned u8() {
    const std::string_view byte = take(1);
    return byte.empty() ? 0 : static_cast<std::uint8_t>(byte[0]);
  }
  unsigned u16() {
    const unsigned high = u8();
    return high << 8 | u8();
  }

  void skip_name() {
    unsigned length = u8();
    for (; length > 0 && length <= kMaxLabel; length = u8()) {
      take(length);
    }
    take(length > 0 ? 1 : 0);  // The second byte of a pointer.
  }

  bool intact() const { return intact_; }
  std::string_view rest() const { return rest_; }

 private:
  std::string_view rest_;
  bool intact_ = true;
};

// The parts of a query or a reply that we use.
struct DnsMessage {
  unsigned id = 0;
  unsigned flags = 0;
  std::string_view question;  // As it came, to be echoed. Empty if the message is malformed.
  std::size_t labels = 0;
  std::string_view first_label;
  std::string_view last_label;
  unsigned type = 0;
  unsigned dns_class = 0;
  std::optional<std::size_t> edns_size;
  unsigned edns_version = 0;
  std::string_view edns_options;
};

// The first name in a message has nothing earlier to point to, so it is plain labels.
bool read_question(Reader& in, DnsMessage& parsed) {
  const std::size_t before = in.rest().size();
  for (unsigned length = in.u8(); length > 0; length = in.u8()) {
    if (length > kMaxLabel) {
      return false;
    }
    parsed.last_label = in.take(length);
    if (parsed.labels++ == 0) {
      parsed.first_label = parsed.last_label;
    }
  }
  const bool fits = before - in.rest().size() <= kMaxName;
  parsed.type = in.u16();
  parsed.dns_class = in.u16();
  return fits && in.intact();
}

bool read_extra_records(Reader& in, unsigned count, DnsMessage& parsed) {
  for (; count > 0 && in.intact(); --count) {
    in.skip_name();
    const unsigned type = in.u16();
    const unsigned udp_size = in.u16();
    const unsigned version = in.u16() & 0xff;
    in.u16();
    const std::string_view data = in.take(in.u16());
    if (type == kTypeOpt) {
      if (parsed.edns_size) {
        return false;
      }
      parsed.edns_size = udp_size;
      parsed.edns_version = version;
      parsed.edns_options = data;
    }
  }
  return in.intact();
}

DnsMessage read_message(std::string_view message) {
  Reader in(message);
  DnsMessage parsed;
  parsed.id = in.u16();
  parsed.flags = in.u16();
  const unsigned questions = in.u16();
  unsigned extra_records = 0;
  for (int section = 0; section < 3; ++section) {
    extra_records += in.u16();
  }
  if (questions == 1 && read_question(in, parsed)) {
    const std::size_t end = message.size() - in.rest().size();
    if (read_extra_records(in, extra_records, parsed)) {
      parsed.question = message.substr(kHeaderSize, end - kHeaderSize);
      return parsed;
    }
  }
  return {.id = parsed.id, .flags = parsed.flags};
}

struct Answer {
  Rcode code = Rcode::no_error;
  std::vector<Record> records;
};

Answer decide(const DnsMessage& query, DnsOrigin origin, const RecordTable& table) {
  if (!origin.permitted) {
    return {Rcode::refused};
  }
  if ((query.flags & kOpcodeMask) != 0) {
    return {Rcode::not_implemented};
  }
  if (query.question.empty()) {
    return {Rcode::format_error};
  }
  if (query.edns_version != 0) {
    return {Rcode::bad_version};
  }
  if (!boost::iequals(query.last_label, kZone, std::locale::classic()) ||
      (query.dns_class != kClassInternet && query.dns_class != kAny)) {
    return {Rcode::refused};
  }
  if (query.labels == 1) {
    return {Rcode::no_error};
  }
  const Result<Cid> object = Cid::parse(query.first_label);
  Answer answer;
  if (object && query.labels == 2) {
    answer.records = table.records(*object);
  }
  if (answer.records.empty()) {
    return {Rcode::no_such_name};
  }
  return query.type == kTypeTxt || query.type == kAny ? std::move(answer) : Answer();
}

void append_u16(std::string& out, std::initializer_list<std::size_t> values) {
  for (const std::size_t value : values) {
    out += static_cast<char>(value >> 8);
    out += static_cast<char>(value);
  }
}

// Appends as many as fit in `limit`, and gives their number.
std::size_t append_records(std::string& out, const std::vector<Record>& records,
                           const Cluster& cluster, std::size_t limit) {
  constexpr std::string_view kHolder = "holder=";
  constexpr std::string_view kVia = " via=";
  std::size_t count = 0;
  for (const Record& record : records) {
    const std::string& holder = cluster.name(record.holder);
    const std::string& via = cluster.name(record.via);
    const std::size_t length = kHolder.size() + holder.size() + kVia.size() + via.size();
    const std::size_t before = out.size();
    append_u16(out, {kPointer | kHeaderSize, kTypeTxt, kClassInternet, 0, 0, 1 + length});
    out += static_cast<char>(length);
    out.append(kHolder).append(holder).append(kVia).append(via);
    if (out.size() > limit) {
      out.resize(before);
      break;
    }
    ++count;
  }
  return count;
}

}  // namespace

bool has_authoritative_option(std::string_view reply) {
  bool found = false;
  Reader options(read_message(reply).edns_options);
  while (options.intact() && !options.rest().empty()) {
    const unsigned code = options.u16();
    options.take(options.u16());
    found = found || code == kAuthoritativeOption;
  }
  return found && options.intact();
}

void answer_dns_query(std::string_view message, DnsOrigin origin, const RecordTable& table,
                      const Cluster& cluster, std::string& reply, bool is_authoritative) {
  reply.clear();
  const DnsMessage query = read_message(message);
  // Answering a response could set two servers talking for ever.
  if (message.size() < kHeaderSize || (query.flags & kResponseFlag) != 0) {
    return;
  }
  const Answer answer = decide(query, origin, table);
  const auto code = static_cast<unsigned>(answer.code);

  const std::size_t room =
      origin.over_tcp ? kTcpSize
                      : std::clamp(query.edns_size.value_or(0), kPlainUdpSize, kEdnsUdpSize);
  reply.assign(kHeaderSize, '\0').append(query.question);
  const std::size_t count =
      append_records(reply, answer.records, cluster, room - (query.edns_size ? kOptSize : 0));
  if (query.edns_size) {
    reply += '\0';
    append_u16(reply, {kTypeOpt, kEdnsUdpSize, code >> 4 << 8, 0});
    if (is_authoritative && origin.permitted) {
      append_u16(reply, {4, kAuthoritativeOption, 0});
    } else {
      append_u16(reply, {0});
    }
  }

  unsigned flags =
      kResponseFlag | (query.flags & (kOpcodeMask | kRecursionDesiredFlag)) | (code & 15);
  if (answer.code == Rcode::no_error || answer.code == Rcode::no_such_name) {
    flags |= kAuthoritativeFlag;
  }
  if (count < answer.records.size() && !origin.over_tcp) {
    flags |= kTruncatedFlag;
  }
  std::string header;
  append_u16(header, {query.id, flags, query.question.empty() ? 0U : 1U, count, 0,
                      query.edns_size ? 1U : 0U});
  reply.replace(0, kHeaderSize, header);
}

}  // namespace fog
