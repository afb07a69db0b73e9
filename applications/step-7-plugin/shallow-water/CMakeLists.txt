cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(shallow-water LANGUAGES C CXX)

if(NOT TARGET dealfuse::dealfuse)
  find_package(dealfuse REQUIRED)
endif()

add_library(shallow-water MODULE shallow_water.cc)
target_link_libraries(shallow-water PRIVATE dealfuse::dealfuse)
