# A project of its own, which scripts/test-upgrade builds against each installed client.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

find_package(fog 0.1 REQUIRED)
add_executable(consumer buckets.cpp coordination.cpp main.cpp objects.cpp)
target_link_libraries(consumer PRIVATE fog::client)
