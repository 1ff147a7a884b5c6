include(../cmake/engines.cmake)

# The parallel loop stays outside the engines: with OpenMP on, Clang takes minutes longer over them.
file(GLOB_RECURSE api_sources CONFIGURE_DEPENDS src/api/*.cpp src/pipeline/*.cpp
     src/preprocess/*.cpp src/runtime/*.cpp)
file(GLOB_RECURSE engine_sources CONFIGURE_DEPENDS src/*.cpp)
list(REMOVE_ITEM engine_sources ${api_sources})

find_package(Threads REQUIRED)
set(eigennet_openmp "")
if(EIGENNET_OPENMP AND NOT EIGENNET_STD_THREADS)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    set(eigennet_openmp OpenMP::OpenMP_CXX)
  else()
    message(WARNING "eigennet: this compiler has no OpenMP, so every fit will run on one thread")
  endif()
endif()
set(eigennet_openmp "${eigennet_openmp}" PARENT_SCOPE)

eigennet_units(api_unit "${CMAKE_CURRENT_SOURCE_DIR}/src" api ${api_sources})
add_library(eigennet STATIC ${api_unit})
add_library(eigennet::eigennet ALIAS eigennet)
target_compile_features(eigennet PUBLIC cxx_std_17)
target_include_directories(eigennet
  PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
         "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>"
  PRIVATE src)
target_link_libraries(eigennet PRIVATE Threads::Threads ${eigennet_openmp})
if(EIGENNET_STD_THREADS)
  target_compile_definitions(eigennet PRIVATE EIGENNET_STD_THREADS)
endif()
eigennet_add_engines(eigennet ${engine_sources})

if(EIGENNET_PYTHON)
  add_subdirectory(bindings)
endif()
