fog_library(doctor
  SOURCES doctor.cpp files.cpp ports.cpp verdicts.cpp visits.cpp
  USES fog_base fog_cluster fog_site)
