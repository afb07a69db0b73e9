cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(fuse-navier-stokes LANGUAGES C CXX)

if(NOT TARGET dealfuse::dealfuse)
  find_package(dealfuse REQUIRED)
endif()

add_executable(fuse-navier-stokes navier_stokes.cc)
target_link_libraries(fuse-navier-stokes PRIVATE dealfuse::dealfuse)
