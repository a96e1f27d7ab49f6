#include "fog/cli/launcher.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <optional>
#include <string>
#include <thread>
#include <utility>

#include "fog/base/process.hpp"
#include "fog/client/client.hpp"

namespace fog {
namespace {

// A site that holds many records loads them first.
constexpr Duration kStartTimeout = 5min;
constexpr std::chrono::milliseconds kStopTimeout = 20s;

// Keeps the first failure, and counts the rest.
class Outcomes {
 public:
  void add(const Status& outcome) {
    if (!outcome && ++failures_ == 1) {
      first_ = outcome.error();
    }
  }

  Status status() const {
    if (failures_ <= 1) {
      return failures_ == 0 ? ok() : first_;
    }
    return Error(first_.code(),
                 fmt::format("{} (and {} more failed)", first_.message(), failures_ - 1));
  }

 private:
  Error first_;
  int failures_ = 0;
};

std::string count_of_sites(std::size_t count) {
  return fmt::format("{} site{}", count, count == 1 ? "" : "s");
}

struct Starting {
  const SiteDirectory& site;
  std::optional<Process> process;  // None if it was running already.
  off_t log_start = 0;
};

Result<Starting> launch(const SiteDirectory& site) {
  FOG_ASSIGN(const std::optional<pid_t> running, site.locked_by());
  if (running) {
    return Starting{site};
  }
  FOG_ASSIGN(const Fd log, open_file(site.log_file(), O_WRONLY | O_CREAT | O_APPEND, 0640));
  const off_t log_start = ::lseek(log.get(), 0, SEEK_END);
  FOG_ASSIGN(Process process,
             Process::start({std::filesystem::read_symlink("/proc/self/exe"), "serve",
                             std::filesystem::absolute(site.path()).lexically_normal()},
                            {.output = log.get(), .errors = log.get(), .new_session = true}));
  return Starting{site, std::move(process), log_start};
}

// What `fog serve` said as it ended.
Error startup_failure(const Starting& starting, int exit_code) {
  constexpr std::string_view kPrefix = "fog: ";
  std::ifstream log(starting.site.log_file());
  log.seekg(starting.log_start);
  for (std::string line; std::getline(log, line);) {
    if (line.starts_with(kPrefix)) {
      return {exit_code == 2 ? Code::bad_input : Code::failed, line.substr(kPrefix.size())};
    }
  }
  return failed("the site in {} ended with status {}: see {}", starting.site.path().native(),
                exit_code, starting.site.log_file().native());
}

Status await_service(Starting& starting) {
  const auto deadline = std::chrono::steady_clock::now() + kStartTimeout;
  while (std::chrono::steady_clock::now() < deadline) {
    if (Result<Client> client = Client::connect(starting.site.path())) {
      client->set_patience(kStartTimeout);
      if (client->status()) {
        return ok();
      }
    }
    if (starting.process) {
      if (const std::optional<int> exit_code = starting.process->wait_for(0ms)) {
        return startup_failure(starting, *exit_code);
      }
    } else if (const auto holder = starting.site.locked_by(); holder && !*holder) {
      return failed("the site in {} was stopping: try again", starting.site.path().native());
    }
    std::this_thread::sleep_for(5ms);
  }
  return failed("the site in {} does not serve yet: see {}", starting.site.path().native(),
                starting.site.log_file().native());
}

// A pidfd always refers to the same process, whereas a pid may be reused.
bool send_signal(const Fd& process, int number) {
  return ::syscall(SYS_pidfd_send_signal, process.get(), number, nullptr, 0) == 0 || errno == ESRCH;
}

bool await_end(const Fd& process) {
  pollfd ended{.fd = process.get(), .events = POLLIN};
  return TEMP_FAILURE_RETRY(::poll(&ended, 1, kStopTimeout.count())) == 1;
}

// An empty Fd if it is not running.
Result<Fd> ask_to_stop(const SiteDirectory& site) {
  FOG_ASSIGN(const std::optional<pid_t> pid, site.locked_by());
  if (!pid) {
    return Fd();
  }
  Fd process(static_cast<int>(::syscall(SYS_pidfd_open, *pid, 0)));
  if (process ? !send_signal(process, SIGTERM) : errno != ESRCH) {
    return errno_error(fmt::format("cannot stop {} (process {})", site.path().native(), *pid));
  }
  return process;
}

}  // namespace

Status start_sites(const std::vector<SiteDirectory>& sites) {
  Outcomes outcomes;
  std::vector<Starting> launched;
  for (const SiteDirectory& site : sites) {
    if (Result<Starting> starting = launch(site)) {
      launched.push_back(*std::move(starting));
    } else {
      outcomes.add(starting.error());
    }
  }
  std::size_t serving = 0;
  std::size_t old = 0;
  for (Starting& starting : launched) {
    const Status outcome = await_service(starting);
    outcomes.add(outcome);
    serving += outcome ? 1 : 0;
    old += outcome && !starting.process ? 1 : 0;
    if (starting.process) {
      starting.process->release();
    }
  }
  if (serving > 0) {
    fmt::print("{} up{}.\n", count_of_sites(serving),
               old > 0 ? fmt::format(" ({} already running)", old) : "");
  }
  return outcomes.status();
}

Status stop_sites(const std::vector<SiteDirectory>& sites) {
  Outcomes outcomes;
  std::vector<std::pair<const SiteDirectory*, Fd>> stopping;
  for (const SiteDirectory& site : sites) {
    if (Result<Fd> process = ask_to_stop(site); !process) {
      outcomes.add(process.error());
    } else if (*process) {
      stopping.emplace_back(&site, *std::move(process));
    }
  }
  std::size_t stopped = 0;
  for (const auto& [site, process] : stopping) {
    // Killing a site loses nothing that it has acknowledged.
    if (await_end(process) || (send_signal(process, SIGKILL) && await_end(process))) {
      ++stopped;
    } else {
      outcomes.add(failed("the site in {} does not stop", site->path().native()));
    }
  }
  fmt::print("{} stopped.\n", count_of_sites(stopped));
  return outcomes.status();
}

}  // namespace fog
