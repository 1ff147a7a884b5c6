cmake_minimum_required(VERSION 3.20...4.0)

file(STRINGS pyproject.toml eigennet_version REGEX "^version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" eigennet_version "${eigennet_version}")
project(eigennet VERSION ${eigennet_version} LANGUAGES CXX)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" eigennet_top_level)
option(EIGENNET_OPENMP "Use OpenMP where the compiler has it" ON)
# Two OpenMP libraries in one process can crash it, and on these systems each wheel brings its own.
set(eigennet_avoid_openmp OFF)
if(APPLE OR WIN32)
  set(eigennet_avoid_openmp ON)
endif()
option(EIGENNET_STD_THREADS "Use std::thread in OpenMP's place" ${eigennet_avoid_openmp})
option(EIGENNET_PYTHON "Build the Python module eigennet._core" OFF)
option(EIGENNET_TESTS "Build the C++ tests" OFF)
option(EIGENNET_FOLDER_UNITS "Compile each folder apart, for quicker rebuilds" OFF)
option(EIGENNET_INSTALL "Generate install rules for the C++ package" ${eigennet_top_level})
set(EIGENNET_ENGINES both CACHE STRING "Instruction sets to compile for: both, generic or avx2")
set_property(CACHE EIGENNET_ENGINES PROPERTY STRINGS both generic avx2)

if(eigennet_top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

# These hold for this folder and below, not for an embedding project.
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_UNITY_BUILD OFF)
if(MSVC)
  add_compile_options(/bigobj /utf-8 /permissive-)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    add_compile_options(-Werror=switch)
  else()
    # The older handling of lambdas refuses a constexpr local in one. 4068 is about GCC's pragmas.
    add_compile_options(/Zc:lambda /we4062 /wd4068)
  endif()
  # Without the first, a mutex crashes if another package has loaded an older msvcp140.dll.
  add_compile_definitions(_DISABLE_CONSTEXPR_MUTEX_CONSTRUCTOR _CRT_SECURE_NO_WARNINGS NOMINMAX)
else()
  # The checks for NaN and infinity must survive an embedding project's -ffast-math.
  add_compile_options(-Wall -Wextra -fno-fast-math)
  add_compile_options(-Werror=switch) # a family or kernel that is left out must not compile
endif()

include(GNUInstallDirs)
include(extern/eigen.cmake)
add_subdirectory(cpp)

if(EIGENNET_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
if(EIGENNET_INSTALL)
  include(cmake/install.cmake)
endif()
