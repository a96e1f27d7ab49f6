# Each .proto file here becomes "fog/proto/<name>.pb.h", in the namespace fog::pb.
set(schemas buckets chains change dag dht durability local location monitor names rpc
            s3 space storage strict)

set(include_root ${CMAKE_CURRENT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${include_root}/fog/proto)
foreach(schema ${schemas})
  set(stem ${include_root}/fog/proto/${schema}.pb)
  add_custom_command(
    OUTPUT ${stem}.cc ${stem}.h
    COMMAND protobuf::protoc --cpp_out=lite:${include_root}/fog/proto
            -I ${CMAKE_CURRENT_SOURCE_DIR} ${schema}.proto
    DEPENDS ${schema}.proto
    COMMENT "Generating ${schema}.pb.cc")
  list(APPEND generated ${stem}.cc)
endforeach()
add_custom_target(proto_sources DEPENDS ${generated})
add_dependencies(generated_sources proto_sources)

add_library(fog_proto STATIC ${generated})
add_dependencies(fog_proto proto_sources)
target_include_directories(fog_proto SYSTEM PUBLIC ${include_root})
target_link_libraries(fog_proto PUBLIC protobuf::libprotobuf-lite fog_base)
target_compile_options(fog_proto PRIVATE -w)
fog_use_precompiled_header(fog_proto fog_pch)
