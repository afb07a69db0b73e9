cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(own-code LANGUAGES C CXX)

if(NOT TARGET dealfuse::dealfuse)
  find_package(dealfuse REQUIRED)
endif()

add_executable(own-code own_code.cc)
target_link_libraries(own-code PRIVATE dealfuse::dealfuse)
