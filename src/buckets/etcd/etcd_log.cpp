#include "fog/buckets/etcd/etcd_log.hpp"

#include <charconv>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <nlohmann/json.hpp>

#include "fog/base/base64.hpp"
#include "fog/base/name_text.hpp"

namespace fog::etcd {
namespace {

using http::Endpoint;
using Json = nlohmann::json;
using Tail = buckets::SharedLog::Tail;

constexpr int kEntriesAtOnce = 16;
constexpr int kMaxUrls = 16;
constexpr std::uint16_t kDefaultPort = 2379;

// The keys of one log, and the parts of transactions on them.
class LogKeys {
 public:
  explicit LogKeys(const pb::Arbiter& arbiter)
      : prefix_(fmt::format("fog/{:016x}/", arbiter.id())) {}

  Json creation() const {
    return {{"compare", Json::array({{{"key", last()}, {"target", "VERSION"}, {"version", 0}}})},
            {"success", Json::array({put(last(), "0")})}};
  }

  Json reading(std::uint64_t after) const { return {{"success", get_tail(after)}}; }

  Json appending(const pb::LogEntry& entry) const {
    const std::uint64_t number = entry.stamp().id().sequence();
    const Json is_next{
        {"key", last()}, {"target", "VALUE"}, {"value", to_base64(std::to_string(number - 1))}};
    return {{"compare", Json::array({is_next})},
            {"success", Json::array({put(last(), std::to_string(number)),
                                     put(place(number), entry.SerializeAsString())})},
            {"failure", get_tail(number - 1)}};
  }

  Json trimming(std::uint64_t up_to) const {
    const Json range{{"key", place(0)}, {"range_end", place(up_to + 1)}};
    return {{"success", Json::array({{{"request_delete_range", range}}})}};
  }

 private:
  std::string last() const { return to_base64(prefix_ + "last"); }
  std::string place(std::uint64_t number) const {
    return to_base64(fmt::format("{}log/{:020}", prefix_, number));
  }

  static Json put(const std::string& key, const std::string& value) {
    return {{"request_put", {{"key", key}, {"value", to_base64(value)}}}};
  }

  Json get_tail(std::uint64_t after) const {
    const Json range{{"key", place(after + 1)}, {"range_end", place(after + 1 + kEntriesAtOnce)}};
    return Json::array({{{"request_range", {{"key", last()}}}}, {{"request_range", range}}});
  }

  std::string prefix_;
};

// The values that a transaction's range request number `index` returned. etcd's gateway omits
// empty fields.
Result<std::vector<std::string>> values_in(const Json& answer, int index) {
  const Json::json_pointer path(fmt::format("/responses/{}/response_range", index));
  if (!answer.contains(path) || !answer[path].is_object()) {
    return failed("etcd's answer lacks a range");
  }
  std::vector<std::string> values;
  for (const Json& pair : answer[path].value("kvs", Json::array())) {
    const bool has_text = pair.contains("value") && pair["value"].is_string();
    std::optional<std::string> value =
        has_text ? from_base64(pair["value"].get_ref<const std::string&>()) : std::nullopt;
    if (!value) {
      return failed("etcd's answer has a key without a value");
    }
    values.push_back(*std::move(value));
  }
  return values;
}

Result<Tail> tail_in(const Json& answer) {
  FOG_ASSIGN(const std::vector<std::string> last, values_in(answer, 0));
  if (last.empty()) {
    return failed(
        "this etcd does not have the bucket's log. If that is lost, give the bucket a home with "
        "'fog bucket set --home'");
  }
  Tail tail;
  const std::string& digits = last.front();
  bool intact =
      std::from_chars(digits.data(), digits.data() + digits.size(), tail.last).ec == std::errc();
  FOG_ASSIGN(const std::vector<std::string> entries, values_in(answer, 1));
  for (const std::string& entry : entries) {
    intact = intact && tail.entries.emplace_back().ParseFromString(entry);
  }
  if (!intact) {
    return failed("the bucket's log in etcd is damaged");
  }
  return tail;
}

class EtcdLog final : public buckets::SharedLog {
 public:
  explicit EtcdLog(http::Client client) : http_(std::move(client)) {}

  Task<Status> create(pb::Arbiter arbiter) override {
    const Json request = LogKeys(arbiter).creation();
    co_return status_of(co_await transact(arbiter, request));
  }

  Task<Result<Tail>> read(pb::Arbiter arbiter, std::uint64_t after) override {
    const Json request = LogKeys(arbiter).reading(after);
    FOG_CO_ASSIGN(const Json answer, co_await transact(arbiter, request));
    co_return tail_in(answer);
  }

  // If an earlier attempt succeeded unnoticed, a retry reads its entry back like any other
  // writer's.
  Task<Result<Tail>> append(pb::Arbiter arbiter, pb::LogEntry entry) override {
    const Json request = LogKeys(arbiter).appending(entry);
    FOG_CO_ASSIGN(const Json answer, co_await transact(arbiter, request));
    if (answer.value("succeeded", Json()) != true) {
      co_return tail_in(answer);
    }
    Tail tail{.last = entry.stamp().id().sequence()};
    tail.entries.push_back(std::move(entry));
    co_return tail;
  }

  Task<Status> trim(pb::Arbiter arbiter, std::uint64_t up_to) override {
    const Json request = LogKeys(arbiter).trimming(up_to);
    co_return status_of(co_await transact(arbiter, request));
  }

 private:
  Task<Result<Json>> transact(const pb::Arbiter& arbiter, const Json& request) {
    if (arbiter.etcd_size() > kMaxUrls) {
      co_return bad_input("{} URLs of etcd, and the limit is {}", arbiter.etcd_size(), kMaxUrls);
    }
    std::vector<Endpoint> servers;
    for (const std::string& url : arbiter.etcd()) {
      std::optional<Endpoint> server = Endpoint::parse(url, kDefaultPort);
      if (!server) {
        co_return bad_input("'{:.100}' is not an etcd URL, such as https://10.0.0.1:2379",
                            printable(url));
      }
      servers.push_back(*std::move(server));
    }
    const std::string body = request.dump();
    std::vector<std::string> failures;
    for (const std::size_t first = last_good_url_[arbiter.id()];
         failures.size() < servers.size();) {
      const std::size_t index = (first + failures.size()) % servers.size();
      Result<Json> answer = co_await ask(servers[index], body);
      if (answer) {
        last_good_url_[arbiter.id()] = index;
        co_return answer;
      }
      failures.push_back(answer.error().within(servers[index].url()).message());
    }
    co_return unavailable("etcd, the bucket's arbiter: {}", fmt::join(failures, "; "));
  }

  Task<Result<Json>> ask(const Endpoint& server, const std::string& body) {
    FOG_CO_ASSIGN(const auto response,
                  co_await http_.post(server, "/v3/kv/txn", "application/json", body));
    Json answer = Json::parse(response.body, nullptr, false);
    if (response.status == 200 && answer.contains("header")) {
      co_return answer;
    }
    const bool is_explained = answer.contains("message") && answer["message"].is_string();
    co_return unavailable(
        "HTTP {}: {:.200}", response.status,
        printable(is_explained ? answer["message"].get<std::string>() : response.body));
  }

  http::Client http_;
  std::map<std::uint64_t, std::size_t> last_good_url_;  // Its index, by arbiter id.
};

}  // namespace

Result<std::unique_ptr<buckets::SharedLog>> open_log(Runtime& runtime, const http::TlsFiles& files,
                                                     const std::filesystem::path& directory) {
  Result<http::Client> client = http::Client::open(runtime, files, directory);
  if (!client) {
    // Each setting is named after its field of TlsFiles, with this prefix.
    return bad_input("etcd_{}", client.error().message());
  }
  return std::unique_ptr<buckets::SharedLog>(std::make_unique<EtcdLog>(std::move(*client)));
}

}  // namespace fog::etcd
