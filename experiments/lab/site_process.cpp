#include "fog/lab/site_process.hpp"

#include <fcntl.h>

#include <chrono>
#include <filesystem>
#include <fstream>
#include <string>
#include <thread>

#include "fog/lab/interruption.hpp"

namespace fog::lab {
namespace {

constexpr Duration kStartPatience = 5min;

std::string last_line_of(const std::filesystem::path& file) {
  std::ifstream lines(file);
  std::string last;
  for (std::string line; std::getline(lines, line);) {
    last = line;
  }
  return last;
}

}  // namespace

Status SiteProcess::launch() {
  const auto fog = std::filesystem::read_symlink("/proc/self/exe").replace_filename("fog");
  FOG_ASSIGN(const Fd log, open_file(directory_.log_file(), O_WRONLY | O_CREAT | O_APPEND));
  FOG_ASSIGN(process_,
             home_.start({fog, "serve", directory_.path()},
                         {.output = log.get(), .errors = log.get(), .new_session = true}));
  return ok();
}

Status SiteProcess::await_service() {
  const auto deadline = std::chrono::steady_clock::now() + kStartPatience;
  for (;; std::this_thread::sleep_for(5ms)) {
    FOG_TRY(unless_interrupted());
    FOG_TRY(check_alive());
    const Status answered = with_client([](Client& client) -> Status {
      FOG_TRY(client.status());
      return ok();
    });
    if (answered || std::chrono::steady_clock::now() > deadline) {
      return answered;
    }
  }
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
