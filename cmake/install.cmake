# What `cmake --install` puts where, and the two Debian packages that CPack makes of it. Both need
# the target `installable` built.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(data ${CMAKE_INSTALL_DATADIR})

# The program

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME program)
add_custom_command(OUTPUT fog.1.gz
  COMMAND fog --print-manual > fog.1
  COMMAND gzip -9nf fog.1
  DEPENDS fog
  COMMENT "Generating the manual page")
install(TARGETS fog)
install(FILES ${PROJECT_BINARY_DIR}/fog.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES packaging/completion.bash DESTINATION ${data}/bash-completion/completions RENAME fog)
install(FILES packaging/completion.zsh DESTINATION ${data}/zsh/vendor-completions RENAME _fog)
install(FILES packaging/fog@.service DESTINATION lib/systemd/system)
install(FILES packaging/sysusers.conf DESTINATION lib/sysusers.d RENAME fog.conf)
install(DIRECTORY topologies DESTINATION ${data}/fog)
install(DIRECTORY docs TYPE DOC)
install(DIRECTORY examples TYPE DOC USE_SOURCE_PERMISSIONS)
install(FILES README.md TYPE DOC)

# The client library, with what src/coordination builds on it

# Adds to `folders` the library of `target`, and those of ours that it uses.
function(fog_collect_folders target)
  list(APPEND folders ${target})
  get_target_property(used ${target} LINK_LIBRARIES)
  list(FILTER used INCLUDE REGEX "^fog_")
  foreach(library ${used})
    if(NOT library IN_LIST folders AND NOT library STREQUAL fog_pch)
      fog_collect_folders(${library})
    endif()
  endforeach()
  set(folders ${folders} PARENT_SCOPE)
endfunction()

# One archive has them all, so that the folders are no part of the interface.
fog_collect_folders(fog_coordination)
list(TRANSFORM folders REPLACE ".+" "$<TARGET_OBJECTS:\\0>" OUTPUT_VARIABLE objects)
add_library(fog_client_archive STATIC ${objects})
set_target_properties(fog_client_archive PROPERTIES
  OUTPUT_NAME fog-client EXPORT_NAME client LINKER_LANGUAGE CXX)
target_compile_features(fog_client_archive INTERFACE cxx_std_20)
target_link_libraries(fog_client_archive
  INTERFACE Boost::headers fmt::fmt
  PRIVATE OpenSSL::Crypto Threads::Threads protobuf::libprotobuf-lite spdlog::spdlog)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME client)
set(headers ${CMAKE_INSTALL_INCLUDEDIR}/fog)
set(config ${CMAKE_INSTALL_LIBDIR}/cmake/fog)
install(TARGETS fog_client_archive EXPORT fog-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY src/client src/coordination DESTINATION ${headers}
  FILES_MATCHING PATTERN *.hpp PATTERN site_channel.hpp EXCLUDE PATTERN chain_workers.hpp EXCLUDE
  PATTERN sandbox EXCLUDE PATTERN worker EXCLUDE)
foreach(header bytes cid name_limits result time trace)
  install(FILES src/base/${header}.hpp DESTINATION ${headers}/base)
endforeach()
write_basic_package_version_file(fog-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES packaging/fog-config.cmake ${PROJECT_BINARY_DIR}/fog-config-version.cmake
  DESTINATION ${config})
install(EXPORT fog-targets NAMESPACE fog:: DESTINATION ${config})

add_custom_target(installable ALL DEPENDS fog.1.gz fog_client_archive)

# The packages

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The fog project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "object store for many small sites on slow, unreliable links")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_DEBIAN_PROGRAM_PACKAGE_NAME fog)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PROGRAM_DESCRIPTION
  "The site's server, its systemd unit, the mount and the command line.")
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_DEPENDS "fuse3, systemd-standalone-sysusers | systemd-sysusers")
foreach(script postinst postrm prerm)
  list(APPEND CPACK_DEBIAN_PROGRAM_PACKAGE_CONTROL_EXTRA
    ${PROJECT_SOURCE_DIR}/packaging/debian/${script})
endforeach()

set(CPACK_DEBIAN_CLIENT_PACKAGE_NAME libfog-dev)
set(CPACK_DEBIAN_CLIENT_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_CLIENT_DESCRIPTION "The C++ client library, for CMake's find_package.")
string(JOIN ", " CPACK_DEBIAN_CLIENT_PACKAGE_DEPENDS
  libboost${Boost_VERSION_MAJOR}.${Boost_VERSION_MINOR}-dev libfmt-dev libprotobuf-dev
  libspdlog-dev libssl-dev)

include(CPack)
