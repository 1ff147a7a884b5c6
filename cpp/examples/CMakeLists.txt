# A project of its own, built against an installed eigennet: see docs/embedding.md.
cmake_minimum_required(VERSION 3.20...4.0)
project(eigennet_example LANGUAGES CXX)

if(NOT TARGET eigennet::eigennet)
  find_package(eigennet 0.2 REQUIRED)
endif()

foreach(example two_regimes monitor)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE eigennet::eigennet)
endforeach()
