cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(fuse-poisson LANGUAGES C CXX)

if(NOT TARGET dealfuse::dealfuse)
  find_package(dealfuse REQUIRED)
endif()

add_executable(fuse-poisson poisson.cc)
target_link_libraries(fuse-poisson PRIVATE dealfuse::dealfuse)
