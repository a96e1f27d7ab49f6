pkg_check_modules(fuse3 REQUIRED IMPORTED_TARGET fuse3>=3.12)

fog_library(fuse
  SOURCES answer.cpp attributes.cpp block_cache.cpp content_reader.cpp descriptors.cpp entries.cpp
          file_names.cpp inode_numbers.cpp layout.cpp lookup.cpp metadata.cpp mount.cpp
          mount_point.cpp node_table.cpp open_file.cpp open_folder.cpp open_objects.cpp
          operations.cpp save.cpp scratch_file.cpp session.cpp site_link.cpp watcher.cpp
  USES fog_base fog_client
  PRIVATE_USES PkgConfig::fuse3)
set_source_files_properties(operations.cpp session.cpp PROPERTIES
  COMPILE_DEFINITIONS FUSE_USE_VERSION=312)
