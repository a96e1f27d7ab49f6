#include "fog/site/doctor/doctor.hpp"

#include <csignal>

#include <spdlog/spdlog.h>

#include "fog/site/doctor/files.hpp"
#include "fog/site/doctor/ports.hpp"
#include "fog/site/doctor/visits.hpp"

namespace fog::doctor {

Diagnosis examine(const SiteDirectory& directory) {
  spdlog::set_level(spdlog::level::off);  // What fails is among the findings.
  std::signal(SIGPIPE, SIG_IGN);

  Diagnosis diagnosis;
  Findings& findings = diagnosis.findings;
  const Result<std::optional<pid_t>> holder = directory.locked_by();
  diagnosis.is_running = holder && *holder;
  std::optional<CheckedSite> checked = check_settings(directory, findings);
  if (!checked) {
    return diagnosis;
  }
  diagnosis.site = checked->settings.name;
  checked->is_running = diagnosis.is_running;

  const std::optional<Credentials> credentials = check_certificates(*checked, findings);
  check_ports(*checked, findings);
  if (!checked->is_running) {
    check_data(*checked, findings);
  }
  if (credentials) {
    check_reach(*checked, *credentials, findings);
  }
  return diagnosis;
}

}  // namespace fog::doctor
