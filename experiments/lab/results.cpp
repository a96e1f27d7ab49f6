#include "fog/lab/results.hpp"

#include <algorithm>
#include <cstdint>

#include <fmt/core.h>

#include "fog/base/files.hpp"

namespace fog::lab {
namespace {

constexpr std::uint64_t kBulkObjectBytes = std::uint64_t{1} << 20U;

class Summariser {
 public:
  void add(const Sample& sample) {
    ++counts_.reads;
    counts_.within_reach += sample.limit_ms ? 1 : 0;
    if (!sample.served) {
      return;
    }
    ++counts_.served;
    counts_.served_within_reach += sample.limit_ms ? 1 : 0;
    const std::size_t group = (sample.trial << 32U) + sample.object;
    lookup_ms_.add(group, sample.lookup_ms);
    read_ms_.add(group, sample.read_ms);
    hops_.add(group, static_cast<double>(sample.hops));
    if (sample.limit_ms) {
      limit_ms_.add(group, *sample.limit_ms);
    }
  }

  Summary summary() const {
    Summary summary = counts_;
    summary.lookup_ms = lookup_ms_.estimate();
    summary.read_ms = read_ms_.estimate();
    summary.limit_ms = limit_ms_.estimate();
    summary.hops = hops_.estimate();
    return summary;
  }

 private:
  Summary counts_;
  GroupedMean lookup_ms_;
  GroupedMean read_ms_;
  GroupedMean limit_ms_;
  GroupedMean hops_;
};

std::string times_the_limit(const Summary& summary) {
  return summary.read_ms && summary.limit_ms && summary.limit_ms->mean > 0
             ? fmt::format("{:.3f}", summary.read_ms->mean / summary.limit_ms->mean)
             : cell({});
}

std::string megabits_per_second(const Summary& summary, std::uint64_t object_bytes) {
  return summary.read_ms && summary.read_ms->mean > 0
             ? fmt::format("{:.0f}",
                           static_cast<double>(object_bytes) / 125 / summary.read_ms->mean)
             : cell({});
}

// Rounded down, so that 100% is shown only if `part` equals `whole`.
std::string share_of(std::size_t part, std::size_t whole) {
  if (whole == 0) {
    return cell({});
  }
  const std::size_t per_mille = 1000 * part / whole;
  return fmt::format("{}.{}%", per_mille / 10, per_mille % 10);
}

std::string csv_row(const std::string& system, const std::string& site, const Sample& sample) {
  const std::string timing =
      sample.served ? fmt::format("{:.3f},{:.3f},{}", sample.lookup_ms, sample.read_ms, sample.hops)
                    : ",,";
  return fmt::format("{},{},{},{},{},{},{}\n", system, sample.trial + 1, sample.object + 1,
                     sample.read_no, site, timing,
                     sample.limit_ms ? fmt::format("{:.3f}", *sample.limit_ms) : "");
}

}  // namespace

Summary summarise(const Measurements& measurements) {
  Summariser all;
  for (const Sample& sample : measurements.samples) {
    all.add(sample);
  }
  return all.summary();
}

Summary summarise(const Measurements& measurements, bool under_fault) {
  Summariser some;
  for (const Sample& sample : measurements.samples) {
    if (sample.under_fault == under_fault) {
      some.add(sample);
    }
  }
  return some.summary();
}

std::vector<Summary> summarise_by(const Measurements& measurements, std::size_t Sample::* field,
                                  std::size_t count) {
  std::vector<Summariser> parts(count);
  for (const Sample& sample : measurements.samples) {
    parts[sample.*field].add(sample);
  }
  std::vector<Summary> summaries(count);
  std::ranges::transform(parts, summaries.begin(), &Summariser::summary);
  return summaries;
}

std::string cell(const std::optional<Estimate>& estimate) {
  return estimate ? to_string(*estimate) : "-";
}

TextTable summary_table(const Results& results) {
  const std::uint64_t object_bytes = results.experiment.workload.object_bytes;
  TextTable table{
      {"system", "reads", "failed", "lookup ms", "read ms", "limit ms", "read/limit", "hops"}};
  if (object_bytes >= kBulkObjectBytes) {
    table[0].emplace_back("Mbit/s");
  }
  for (const Measurements& measured : results.systems) {
    const Summary all = summarise(measured);
    table.push_back({measured.system.name, std::to_string(all.reads),
                     std::to_string(all.reads - all.served), cell(all.lookup_ms), cell(all.read_ms),
                     cell(all.limit_ms), times_the_limit(all), cell(all.hops)});
    if (object_bytes >= kBulkObjectBytes) {
      table.back().push_back(megabits_per_second(all, object_bytes));
    }
  }
  return table;
}

TextTable served_table(const Results& results) {
  TextTable table{
      {"system", "when", "copy in reach", "served", "share", "none in reach", "served"}};
  for (const bool under_fault : {true, false}) {
    for (const Measurements& measured : results.systems) {
      if (const Summary some = summarise(measured, under_fault); some.reads > 0) {
        table.push_back({measured.system.name, under_fault ? "under a fault" : "otherwise",
                         std::to_string(some.within_reach),
                         std::to_string(some.served_within_reach),
                         share_of(some.served_within_reach, some.within_reach),
                         std::to_string(some.reads - some.within_reach),
                         std::to_string(some.served - some.served_within_reach)});
      }
    }
  }
  return table;
}

Status write_reads_csv(const Results& results, const std::filesystem::path& file) {
  constexpr std::size_t kBufferBytes = 1 << 16;
  const Graph& graph = results.experiment.routes->graph();
  FOG_ASSIGN(ReplacementFile csv, ReplacementFile::create(file));
  std::string rows = "system,trial,object,read_no,site,lookup_ms,read_ms,hops,limit_ms\n";
  for (const Measurements& measured : results.systems) {
    for (const Sample& sample : measured.samples) {
      rows += csv_row(measured.system.name, graph.sites[sample.site].name, sample);
      if (rows.size() >= kBufferBytes) {
        FOG_TRY(csv.write(rows));
        rows.clear();
      }
    }
  }
  FOG_TRY(csv.write(rows));
  return csv.commit();
}

}  // namespace fog::lab
