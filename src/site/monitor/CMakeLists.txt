pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET GLOBAL prometheus-cpp-core)

# The page's files become strings in the program.
foreach(kind css html js)
  file(READ page/page.${kind} page_${kind})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/page.${kind})
endforeach()
configure_file(page.cpp.in page.cpp @ONLY)

fog_library(monitor
  SOURCES concerns.cpp metrics.cpp monitor.cpp overview.cpp read_tally.cpp site_reports.cpp
          alert_debouncer.cpp ${CMAKE_CURRENT_BINARY_DIR}/page.cpp
  USES fog_base fog_disk fog_http fog_locator fog_proto fog_storage PkgConfig::prometheus
  PRIVATE_USES nlohmann_json::nlohmann_json)
