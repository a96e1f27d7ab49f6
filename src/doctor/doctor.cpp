#include "fog/doctor/doctor.hpp"

#include <csignal>

#include <spdlog/spdlog.h>

#include "fog/doctor/files.hpp"
#include "fog/doctor/ports.hpp"
#include "fog/doctor/visits.hpp"

namespace fog::doctor {

Diagnosis examine(const SiteDirectory& directory) {
  spdlog::set_level(spdlog::level::off);  // What fails is among the findings.
  std::signal(SIGPIPE, SIG_IGN);

  Diagnosis diagnosis;
  Findings& findings = diagnosis.findings;
  const Result<std::optional<pid_t>> holder = directory.locked_by();
  diagnosis.is_running = holder && *holder;
  std::optional<Patient> patient = check_settings(directory, findings);
  if (!patient) {
    return diagnosis;
  }
  diagnosis.site = patient->settings.name;
  patient->is_running = diagnosis.is_running;

  const std::optional<Credentials> credentials = check_certificates(*patient, findings);
  check_ports(*patient, findings);
  if (!patient->is_running) {
    check_data(*patient, findings);
  }
  if (credentials) {
    check_reach(*patient, *credentials, findings);
  }
  return diagnosis;
}

}  // namespace fog::doctor
