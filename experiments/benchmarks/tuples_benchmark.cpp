// The steps of experiments/benchmarks/tuples that need the client library.

#include <algorithm>
#include <chrono>
#include <functional>
#include <future>
#include <random>
#include <string>
#include <vector>

#include "fog/cli/command.hpp"
#include "fog/coordination/tuple_space.hpp"

namespace fog {
namespace {

constexpr const char* kSpace = "bench";
constexpr int kFillers = 32;
constexpr int kMatches = 1000;
constexpr int kLargeTuples = 15;
constexpr std::size_t kLargeBytes = 512 << 10;

Status out(TupleSpace& space, const std::string& json, bool sync = false) {
  FOG_ASSIGN(const Tuple tuple, Tuple::parse(json));
  return space.out(tuple, sync);
}

Status fill(const std::string& site, int tuples) {
  const auto fill_share = [&](int first) -> Status {
    FOG_ASSIGN(TupleSpace space, TupleSpace::open(site, kSpace));
    for (int number = first; number < tuples; number += kFillers) {
      FOG_TRY(out(space, fmt::format(R"(["job", {0}, "photos/{0}.jpg"])", number)));
    }
    return ok();
  };
  std::vector<std::future<Status>> fillers(kFillers);
  for (int first = 0; first < kFillers; ++first) {
    fillers[first] = std::async(std::launch::async, fill_share, first);
  }
  for (std::future<Status>& filler : fillers) {
    FOG_TRY(filler.get());
  }
  return ok();
}

Result<double> time_read(TupleSpace& space, const std::string& text) {
  FOG_ASSIGN(const Pattern pattern, Pattern::parse(text));
  const auto start = std::chrono::steady_clock::now();
  FOG_TRY(space.rd(pattern, 0s));
  return to_ms(std::chrono::steady_clock::now() - start);
}

double median_of(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

// Prints the median milliseconds at each site. They take turns, so that noise falls on both alike.
Status match(const std::vector<std::string>& sites, const std::vector<int>& sizes) {
  std::vector<TupleSpace> spaces;
  spaces.reserve(sites.size());
  for (const std::string& site : sites) {
    FOG_ASSIGN(TupleSpace space, TupleSpace::open(site, kSpace));
    spaces.push_back(std::move(space));
  }
  std::mt19937 random(std::random_device{}());
  for (const std::string shape : {R"(["job",N,null])", R"([null,null,"photos/N.jpg"])",
                                  R"(["job",null,null])", R"([null,{"type":"integer"},null])"}) {
    std::vector<std::vector<double>> took(sites.size());
    for (std::size_t turn = 0; turn < kMatches * sites.size(); ++turn) {
      const std::size_t index = turn % sites.size();
      std::string text = shape;
      if (const std::size_t at = text.find('N'); at != std::string::npos) {
        text.replace(at, 1, std::to_string(random() % sizes[index]));
      }
      FOG_ASSIGN(took[index].emplace_back(), time_read(spaces[index], text));
    }
    fmt::print("{} {:.3f} {:.3f}\n", shape, median_of(took[0]), median_of(took[1]));
  }
  return ok();
}

Status write_large(const std::string& site) {
  FOG_ASSIGN(TupleSpace space, TupleSpace::open(site, kSpace));
  std::mt19937 random(std::random_device{}());
  for (int number = 0; number < kLargeTuples; ++number) {
    std::string letters(kLargeBytes, ' ');
    std::ranges::generate(letters, [&] { return static_cast<char>('a' + random() % 26); });
    FOG_TRY(out(space, fmt::format(R"([{}, "{}"])", number, letters), true));
  }
  return ok();
}

// Each is read once, so that it has to be decoded. Prints the median and the longest milliseconds.
Status read_large(const std::string& site) {
  FOG_ASSIGN(TupleSpace space, TupleSpace::open(site, kSpace));
  std::vector<double> took;
  for (int number = 0; number < kLargeTuples; ++number) {
    FOG_ASSIGN(took.emplace_back(), time_read(space, fmt::format("[{}, null]", number)));
  }
  fmt::print("{:.1f} {:.1f}\n", median_of(took), std::ranges::max(took));
  return ok();
}

}  // namespace
}  // namespace fog

int main(int argc, char** argv) {
  fog::Command program = fog::Command::program("tuples_benchmark", "Times a tuple space.");
  std::string site;
  std::string other;
  int tuples = 0;
  int other_tuples = 0;
  const auto step = [&](const char* name, const char* help, std::function<fog::Status()> run) {
    fog::Command command = program.subcommand(name, help);
    command.option("SITE_DIR", site, "A site").required();
    command.action(std::move(run));
    return command;
  };
  step("fill", "Add small tuples", [&] { return fog::fill(site, tuples); })
      .option("TUPLES", tuples, "How many")
      .required();
  fog::Command match = step("match", "Time matches in two filled spaces",
                            [&] { return fog::match({site, other}, {tuples, other_tuples}); });
  match.option("TUPLES", tuples, "How many it has").between(1, 1e9).required();
  match.option("OTHER_SITE_DIR", other, "The other").required();
  match.option("OTHER_TUPLES", other_tuples, "How many that has").between(1, 1e9).required();
  step("write", "Add large tuples", [&] { return fog::write_large(site); });
  step("read", "Time reads of the large tuples", [&] { return fog::read_large(site); });
  return program.main(argc, argv);
}
