# A project of its own, which scripts/test-package builds against the installed client.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

find_package(fog 0.1 REQUIRED)
add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE fog::client)
