cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(multigrid LANGUAGES C CXX)

if(NOT TARGET dealfuse::dealfuse)
  find_package(dealfuse REQUIRED)
endif()

add_executable(multigrid multigrid.cc)
target_link_libraries(multigrid PRIVATE dealfuse::dealfuse)
