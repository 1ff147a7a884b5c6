# A project that has an Eigen of its own and takes eigennet through add_subdirectory.
cmake_minimum_required(VERSION 3.20...4.0)
project(embedding LANGUAGES CXX)

find_package(Eigen3 REQUIRED NO_MODULE)
add_subdirectory(../.. eigennet)
add_subdirectory(../../cpp/examples examples)

get_target_property(eigen eigennet_eigen INTERFACE_LINK_LIBRARIES)
if(NOT eigen STREQUAL "Eigen3::Eigen")
  message(FATAL_ERROR "eigennet did not take this project's Eigen")
endif()
