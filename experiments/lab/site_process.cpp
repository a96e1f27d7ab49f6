#include "fog/lab/site_process.hpp"

#include <fcntl.h>
#include <sys/mman.h>

#include <chrono>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <string>
#include <thread>

#include <semaphore.h>

#include "fog/lab/interruption.hpp"

namespace fog::lab {
namespace {

constexpr Duration kStartTimeout = 5min;
constexpr auto kStopTimeout = 60s;

std::string last_line_of(const std::filesystem::path& file) {
  std::ifstream lines(file);
  std::string last;
  for (std::string line; std::getline(lines, line);) {
    last = line;
  }
  return last;
}

// libfaketime makes these as it loads, and would leave them behind when its process is killed.
void unlink_faketime_files(pid_t pid) {
  ::shm_unlink(fmt::format("/faketime_shm_{}", pid).c_str());
  ::sem_unlink(fmt::format("/faketime_sem_{}", pid).c_str());
}

}  // namespace

Result<std::filesystem::path> find_faketime() {
  std::error_code ignored;
  for (const auto& architecture : std::filesystem::directory_iterator("/usr/lib", ignored)) {
    std::filesystem::path library = architecture.path() / "faketime/libfaketimeMT.so.1";
    if (std::filesystem::exists(library, ignored)) {
      return library;
    }
  }
  return failed("'skew' on real sites needs Debian's package libfaketime");
}

Status SiteProcess::launch(Duration clock_error) {
  const auto fog = std::filesystem::read_symlink("/proc/self/exe").replace_filename("fog");
  std::vector<std::string> command{fog, "serve", directory_.path()};
  if (clock_error != Duration()) {
    FOG_ASSIGN(const std::filesystem::path faketime, find_faketime());
    command.insert(command.begin(), {"env", "LD_PRELOAD=" + faketime.native(),
                                     fmt::format("FAKETIME={:+.3f}", to_ms(clock_error) / 1000),
                                     "FAKETIME_DONT_FAKE_MONOTONIC=1"});
  }
  FOG_ASSIGN(const Fd log, open_file(directory_.log_file(), O_WRONLY | O_CREAT | O_APPEND));
  FOG_ASSIGN(process_,
             home_.start(command, {.output = log.get(), .errors = log.get(), .new_session = true}));
  return ok();
}

Status SiteProcess::await_service() {
  const auto deadline = std::chrono::steady_clock::now() + kStartTimeout;
  for (;; std::this_thread::sleep_for(5ms)) {
    FOG_TRY(unless_interrupted());
    FOG_TRY(check_alive());
    const Status answered = with_client([](Client& client) -> Status {
      FOG_TRY(client.status());
      return ok();
    });
    if (answered || std::chrono::steady_clock::now() > deadline) {
      unlink_faketime_files(process_->pid());
      return answered;
    }
  }
}

Status SiteProcess::stop() {
  process_->signal(SIGTERM);
  const std::optional<int> exit_code = process_->wait_for(kStopTimeout);
  if (!exit_code) {
    return failed("{} does not stop", directory_.path().filename().native());
  }
  if (*exit_code != 0) {
    return check_alive();
  }
  kill();
  return ok();
}

void SiteProcess::kill() {
  process_.reset();
  idle_clients_.clear();
}

Result<Client> SiteProcess::take_client() {
  const std::lock_guard lock(mutex_);
  if (idle_clients_.empty()) {
    return Client::connect(directory_.path());
  }
  Client client = std::move(idle_clients_.back());
  idle_clients_.pop_back();
  return client;
}

Status SiteProcess::with_client(const std::function<Status(Client&)>& work) {
  FOG_ASSIGN(Client client, take_client());
  const Status outcome = work(client);
  const std::lock_guard lock(mutex_);
  idle_clients_.push_back(std::move(client));
  return outcome;
}

Status SiteProcess::check_alive() {
  if (const std::optional<int> exit_code = process_ ? process_->wait_for(0ms) : std::nullopt) {
    return failed("{} ended with status {}; its log ends: {}",
                  directory_.path().filename().native(), *exit_code,
                  last_line_of(directory_.log_file()));
  }
  return ok();
}

}  // namespace fog::lab
