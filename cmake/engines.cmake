# Compiles the numerics once for each instruction set; cpp/src/api picks one at run time.

# Most of a file's compile time goes to Eigen, so the files are joined in one unit. CMake's own
# unity build would include them by absolute paths, which defeats a compiler cache.
function(eigennet_units result root name)
  set(folders "")
  foreach(source IN LISTS ARGN)
    file(RELATIVE_PATH source "${root}" "${source}")
    set(folder "${name}")
    if(EIGENNET_FOLDER_UNITS)
      string(REGEX MATCH "^[^/.]+" folder "${source}")
    endif()
    list(APPEND folders ${folder})
    string(APPEND includes_of_${folder} "#include <${source}>\n")
  endforeach()
  list(REMOVE_DUPLICATES folders)
  set(units "")
  foreach(folder IN LISTS folders)
    set(unit "${CMAKE_CURRENT_BINARY_DIR}/units/${folder}.cxx")
    file(CONFIGURE OUTPUT "${unit}" CONTENT "${includes_of_${folder}}")
    list(APPEND units "${unit}")
  endforeach()
  set(${result} "${units}" PARENT_SCOPE)
endfunction()

function(eigennet_compile_engine name)
  set(target eigennet_engine_${name})
  add_library(${target} OBJECT ${ARGN})
  target_include_directories(${target} PRIVATE include src)
  target_link_libraries(${target} PRIVATE eigennet_eigen Threads::Threads)
  # Eigen vectorises by hand, so -O3 adds compile time and no speed.
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O2>)
  endif()
  # Renaming Eigen's namespace keeps the linker from merging our templates with those of a caller
  # who uses another version or alignment.
  target_compile_definitions(${target} PRIVATE
    EIGENNET_ENGINE=${target} Eigen=eigennet_eigen EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY)
endfunction()

# Sets `result` to what this toolchain lacks for a second engine, or to nothing.
function(eigennet_avx2_obstacle result)
  set(${result} "" PARENT_SCOPE)
  if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|amd64|AMD64)$"
     OR NOT CMAKE_SIZEOF_VOID_P EQUAL 8
     OR NOT CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF"
     OR NOT CMAKE_CXX_COMPILER_ID MATCHES "^(GNU|Clang)$")
    set(${result} "GCC or Clang on x86-64 ELF" PARENT_SCOPE)
    return()
  endif()
  execute_process(COMMAND "${CMAKE_LINKER}" --help OUTPUT_VARIABLE linker ERROR_QUIET)
  execute_process(COMMAND "${CMAKE_OBJCOPY}" --help OUTPUT_VARIABLE objcopy ERROR_QUIET)
  if(NOT linker MATCHES "--force-group-allocation" OR NOT objcopy MATCHES "--keep-global-symbol")
    set(${result} "objcopy and a linker with --force-group-allocation" PARENT_SCOPE)
  endif()
endfunction()

# The linker keeps one copy of each template and inline function, and might keep the AVX2 one for
# everybody. So that engine becomes one object in which only the entry function is visible, and
# the type information (data, not code) by which exceptions are caught.
function(eigennet_link_avx2_engine library)
  target_compile_options(eigennet_engine_avx2 PRIVATE -mavx2 -mfma -fno-lto
    $<IF:$<CXX_COMPILER_ID:GNU>,-fno-gnu-unique,-fno-addrsig>)
  set_target_properties(eigennet_engine_avx2 PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)
  set(object "${CMAKE_CURRENT_BINARY_DIR}/engine_avx2_$<CONFIG>.o")
  add_custom_command(
    OUTPUT "${object}"
    COMMAND "${CMAKE_LINKER}" -r --force-group-allocation -o "${object}.open"
            $<TARGET_OBJECTS:eigennet_engine_avx2>
    COMMAND "${CMAKE_OBJCOPY}" --wildcard --keep-global-symbol=eigennet_engine_avx2
            "--keep-global-symbol=_ZT[IS]*" "--weaken-symbol=_ZT[IS]*" "${object}.open" "${object}"
    DEPENDS eigennet_engine_avx2 $<TARGET_OBJECTS:eigennet_engine_avx2>
    COMMENT "Sealing the AVX2 engine"
    COMMAND_EXPAND_LISTS VERBATIM)
  target_sources(${library} PRIVATE "${object}")
  target_compile_definitions(${library} PRIVATE EIGENNET_HAS_AVX2)
endfunction()

function(eigennet_add_engines library)
  if(NOT EIGENNET_ENGINES MATCHES "^(both|generic|avx2)$")
    message(FATAL_ERROR "EIGENNET_ENGINES is ${EIGENNET_ENGINES} but must be both, generic or avx2")
  endif()
  eigennet_units(units "${CMAKE_CURRENT_SOURCE_DIR}/src" numerics ${ARGN})
  eigennet_compile_engine(generic ${units})
  target_sources(${library} PRIVATE $<TARGET_OBJECTS:eigennet_engine_generic>)
  if(EIGENNET_ENGINES STREQUAL "avx2")
    target_compile_options(eigennet_engine_generic PRIVATE -mavx2 -mfma)
  elseif(EIGENNET_ENGINES STREQUAL "both")
    eigennet_avx2_obstacle(obstacle)
    if(obstacle)
      message(STATUS "eigennet: generic engine only; the AVX2 engine needs ${obstacle}")
    else()
      eigennet_compile_engine(avx2 ${units})
      eigennet_link_avx2_engine(${library})
      # Few processors still need the fallback, and every install waits for it.
      target_compile_options(eigennet_engine_generic PRIVATE $<$<CONFIG:Release>:-O1>)
    endif()
  endif()
endfunction()
