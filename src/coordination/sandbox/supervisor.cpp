#include "fog/coordination/sandbox/supervisor.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdint>
#include <system_error>
#include <tuple>
#include <utility>

#include "fog/base/operator_limits.hpp"
#include "fog/coordination/sandbox/confined_process.hpp"
#include "fog/coordination/sandbox/gate.hpp"
#include "fog/coordination/sandbox/system_calls.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

constexpr int kWorkerSocket = STDIN_FILENO;

Result<pb::SuperviseOperator> receive_job() {
  std::uint32_t size = 0;
  FOG_TRY(read_fully(kWorkerSocket, {reinterpret_cast<char*>(&size), sizeof size}));
  std::string bytes(std::min<std::size_t>(size, 2 * Packet::kMaxEnvelope), '\0');
  FOG_ASSIGN(const std::size_t count, read_fully(kWorkerSocket, bytes));
  pb::SuperviseOperator job;
  if (count != size || !job.ParseFromString(bytes) || job.scratch().empty()) {
    return bad_input("{} is for a site's own use", kSuperviseArgument);
  }
  return job;
}

// Keeps the start of what comes through a pipe.
class Capture {
 public:
  explicit Capture(pb::StepOutcome::Stream& stream) : stream_(stream) {}

  /// Gives the end to write to.
  Result<Fd> open() {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0) {
      return errno_error("cannot make a pipe");
    }
    pipe_ = Fd(ends[0]);
    ::fcntl(pipe_.get(), F_SETFL, O_NONBLOCK);
    return Fd(ends[1]);
  }

  int descriptor() const { return pipe_.get(); }

  /// False if there was nothing to read.
  bool read_some() {
    const ssize_t count = ::read(pipe_.get(), buffer_.data(), buffer_.size());
    if (count == 0) {
      pipe_ = Fd();
    } else if (count > 0) {
      const auto kept = std::min<std::size_t>(count, kMaxOperatorOutput - stream_.start().size());
      stream_.mutable_start()->append(buffer_.data(), kept);
      stream_.set_dropped(stream_.dropped() + count - kept);
    }
    return count > 0;
  }

 private:
  pb::StepOutcome::Stream& stream_;
  Fd pipe_;
  std::array<char, 64 << 10> buffer_{};
};

// The path of this program. After an upgrade, that is the file which has replaced it.
fs::path own_program() {
  constexpr std::string_view kMark = " (deleted)";
  std::error_code ignored;
  const std::string path = fs::read_symlink("/proc/self/exe", ignored);
  return path.ends_with(kMark) ? path.substr(0, path.size() - kMark.size()) : path;
}

// To a client the scratch folder looks like a site's directory, whose socket is the Gate.
Status make_scratch(const fs::path& scratch) {
  std::error_code failure;
  for (const char* folder : {"work", "bin"}) {
    if (fs::create_directories(scratch / folder, failure); failure) {
      return failed("cannot make {}: {}", scratch.native(), failure.message());
    }
  }
  if (::symlink(own_program().c_str(), (scratch / "bin/fog").c_str()) != 0) {
    return errno_error(scratch.native());
  }
  return status_of(open_file(SiteDirectory(scratch).settings_file(), O_CREAT | O_WRONLY));
}

// The operator may have made folders that their owner cannot list.
void remove_scratch(const fs::path& scratch) {
  std::error_code failure;
  std::error_code ignored;
  for (fs::recursive_directory_iterator next(scratch, failure), end; !failure && next != end;
       next.increment(failure)) {
    if (fs::is_directory(next->symlink_status(ignored))) {
      fs::permissions(next->path(), fs::perms::owner_all, ignored);
    }
  }
  if (fs::remove_all(scratch, failure); failure) {
    fmt::print(stderr, "fog: cannot remove {}: {}\n", scratch.native(), failure.message());
  }
}

Result<ConfinedProcess::Options> options_for(const pb::SuperviseOperator& job) {
  const pb::Step& step = job.step();
  const fs::path scratch = job.scratch();
  const fs::path program = fs::path(job.operators()) / step.program();
  const fs::path work = scratch / "work";
  ConfinedProcess::Options options{
      .arguments = {program},
      .environment = {"FOG_SITE=" + job.scratch(), "FOG_BUCKET=" + step.bucket(),
                      "FOG_WORKER=" + job.site(), fmt::format("FOG_STEP={}", step.number()),
                      fmt::format("PATH={}/bin:/usr/local/bin:/usr/bin:/bin", job.scratch()),
                      "HOME=" + work.native(), "TMPDIR=" + work.native(), "LANG=C.UTF-8"},
      .directory = work,
      .files = system_file_rules()};
  options.arguments.insert(options.arguments.end(), step.arguments().begin(),
                           step.arguments().end());
  FileRules::Paths& readable = options.files.readable;
  readable.insert(readable.end(), {job.operators(), program, own_program(), scratch});
  readable.insert(readable.end(), job.readable().begin(), job.readable().end());
  options.files.writable.push_back(work);
  const Status hidden = check_hidden(options.files, {job.secrets().begin(), job.secrets().end()});
  if (!hidden) {
    return hidden.error().within("operators cannot be confined");
  }
  return options;
}

class Supervision {
 public:
  explicit Supervision(const pb::SuperviseOperator& job) : job_(job) {}

  /// Fails only if nothing has run.
  Result<pb::StepOutcome> run() {
    FOG_TRY(open_events());
    FOG_ASSIGN(ConfinedProcess process, start());
    const bool timed_out = !watch(process);
    const int status = process.end();
    while (output_.read_some() || errors_.read_some()) {
    }

    outcome_.set_status(WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
    outcome_.set_ending(WIFEXITED(status) ? pb::StepOutcome::EXITED : pb::StepOutcome::KILLED);
    if (timed_out && !WIFEXITED(status)) {
      outcome_.set_ending(pb::StepOutcome::TIMED_OUT);
      outcome_.set_reason(
          fmt::format("it was killed at its time limit of {:g} s", to_ms(time_limit()) / 1000));
    }
    gate_->conclude(outcome_);
    return outcome_;
  }

 private:
  Duration time_limit() const { return std::chrono::milliseconds(job_.step().time_limit_ms()); }

  Status open_events() {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    ::sigprocmask(SIG_BLOCK, &signals, nullptr);
    child_ended_ = Fd(::signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK));
    // The Gate's threads may outlive this.
    version_lost_ = std::make_shared<Fd>(::eventfd(0, EFD_CLOEXEC));
    if (!child_ended_ || !*version_lost_) {
      return errno_error("cannot watch a process");
    }
    gate_ =
        std::make_shared<Gate>(job_, [event = version_lost_] { ::eventfd_write(event->get(), 1); });
    return ok();
  }

  Result<ConfinedProcess> start() {
    FOG_TRY(make_scratch(job_.scratch()));
    FOG_ASSIGN(ConfinedProcess::Options options, options_for(job_));
    FOG_ASSIGN(const Fd output, output_.open());
    FOG_ASSIGN(const Fd errors, errors_.open());
    options.output = output.get();
    options.errors = errors.get();
    return ConfinedProcess::start(options);
  }

  // Returns once the operator has ended or must be killed. False at the time limit.
  bool watch(ConfinedProcess& process) {
    const Instant deadline = std::chrono::steady_clock::now() + time_limit();
    const OnSocket on_socket = std::bind_front(&Gate::accept, gate_);
    for (Duration left = time_limit(); left > Duration();
         left = deadline - std::chrono::steady_clock::now()) {
      std::array<pollfd, 6> sources{{{kWorkerSocket, POLLIN},
                                     {version_lost_->get(), POLLIN},
                                     {child_ended_.get(), POLLIN},
                                     {process.listener().get(), POLLIN},
                                     {output_.descriptor(), POLLIN},
                                     {errors_.descriptor(), POLLIN}}};
      ::poll(sources.data(), sources.size(), static_cast<int>(left / 1ms + 1));
      const auto& [worker, loss, child, call, output, errors] = sources;
      if (worker.revents != 0 || loss.revents != 0 || (child.revents != 0 && has_ended(process))) {
        return true;
      }
      if ((call.revents & POLLIN) != 0) {
        answer_system_call(process.listener(), process.group(), on_socket);
      }
      if (output.revents != 0) {
        output_.read_some();
      }
      if (errors.revents != 0) {
        errors_.read_some();
      }
    }
    return false;
  }

  bool has_ended(ConfinedProcess& process) {
    signalfd_siginfo signal{};
    std::ignore = ::read(child_ended_.get(), &signal, sizeof signal);
    return process.reap();
  }

  const pb::SuperviseOperator& job_;
  pb::StepOutcome outcome_;
  Capture output_{*outcome_.mutable_output()};
  Capture errors_{*outcome_.mutable_errors()};
  Fd child_ended_;
  std::shared_ptr<Fd> version_lost_;
  std::shared_ptr<Gate> gate_;
};

Status supervise_job() {
  FOG_ASSIGN(const pb::SuperviseOperator job, receive_job());
  const Result<pb::StepOutcome> ran = Supervision(job).run();
  remove_scratch(job.scratch());
  pb::StepOutcome outcome = ran ? *ran : pb::StepOutcome();
  if (!ran) {
    outcome.set_ending(pb::StepOutcome::DECLINED);
    outcome.set_reason(ran.error().message());
  }
  // A worker that has hung up wants no answer.
  std::ignore = write_fully(kWorkerSocket, outcome.SerializeAsString());
  return ok();
}

}  // namespace

void supervise_operator() {
  ::prctl(PR_SET_NAME, "fog-supervisor");
  // A service manager signals all of a site's processes, and this one must outlast the operator.
  for (const int number : {SIGHUP, SIGINT, SIGPIPE, SIGTERM}) {
    std::signal(number, SIG_IGN);
  }
  const Status done = supervise_job();
  if (!done) {
    fmt::print(stderr, "fog: {}\n", done.error().message());
  }
  // Some of the Gate's threads may still be waiting for the site.
  ::_exit(done ? 0 : exit_code(done.error().code()));
}

}  // namespace fog
