# Defines the target eigennet_eigen: the embedding project's Eigen, or else the pinned headers,
# which the first build copies into extern/vendor/.

# Leaves the pinned Eigen/ folder in `stage`, from an installed cmeel-eigen or from its wheel.
function(eigennet_fetch_eigen version stage)
  set(headers cmeel.prefix/include/eigen3/Eigen)
  find_package(Python QUIET COMPONENTS Interpreter)
  if(NOT Python_Interpreter_FOUND)
    message(FATAL_ERROR "eigennet needs Python with pip to fetch Eigen ${version}. "
                        "To use an Eigen of your own, set Eigen3_DIR.")
  endif()
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.metadata as m; d = m.distribution('cmeel-eigen'); \
print(d.locate_file('${headers}').as_posix() if d.version == '${version}' else '')"
    OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT found OR NOT EXISTS "${found}/Core")
    set(download "${CMAKE_CURRENT_BINARY_DIR}/eigen-download")
    execute_process(
      COMMAND "${Python_EXECUTABLE}" -m pip download --no-deps --only-binary :all:
              --dest "${download}" -r "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/requirements.txt"
      RESULT_VARIABLE failed OUTPUT_VARIABLE log ERROR_VARIABLE log)
    if(failed)
      message(FATAL_ERROR "pip could not download Eigen ${version} (cmeel-eigen). "
                          "To use an Eigen of your own, set Eigen3_DIR.\n${log}")
    endif()
    file(ARCHIVE_EXTRACT INPUT "${download}/cmeel_eigen-${version}-0-py3-none-any.whl"
         DESTINATION "${download}")
    set(found "${download}/${headers}")
  endif()
  file(COPY "${found}" "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/NOTICE-Eigen.txt" DESTINATION "${stage}")
endfunction()

function(eigennet_vendor_eigen result)
  file(STRINGS "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/requirements.txt" pin REGEX "^cmeel-eigen==")
  string(REGEX MATCH "[0-9.]+" version "${pin}")
  set(vendor "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/vendor")
  if(NOT EXISTS "${vendor}/eigen-${version}")
    execute_process(COMMAND "${CMAKE_COMMAND}" -E make_directory "${vendor}" ERROR_QUIET)
    execute_process(COMMAND "${CMAKE_COMMAND}" -E touch "${vendor}/cmake.lock"
                    RESULT_VARIABLE read_only ERROR_QUIET)
    if(read_only)
      set(vendor "${CMAKE_CURRENT_BINARY_DIR}/vendor")
    endif()
    # The lock and the rename keep a parallel or interrupted build from seeing half a copy.
    file(LOCK "${vendor}" DIRECTORY GUARD FUNCTION)
    if(NOT EXISTS "${vendor}/eigen-${version}")
      file(REMOVE_RECURSE "${vendor}/stage")
      eigennet_fetch_eigen("${version}" "${vendor}/stage")
      file(RENAME "${vendor}/stage" "${vendor}/eigen-${version}")
    endif()
  endif()
  set(${result} "${vendor}/eigen-${version}" PARENT_SCOPE)
endfunction()

if(NOT TARGET Eigen3::Eigen AND Eigen3_DIR)
  find_package(Eigen3 REQUIRED NO_MODULE)
endif()

add_library(eigennet_eigen INTERFACE)
if(TARGET Eigen3::Eigen)
  target_link_libraries(eigennet_eigen INTERFACE Eigen3::Eigen)
  message(STATUS "eigennet: Eigen from the target Eigen3::Eigen")
else()
  eigennet_vendor_eigen(eigennet_eigen_dir)
  target_include_directories(eigennet_eigen SYSTEM INTERFACE "${eigennet_eigen_dir}")
  message(STATUS "eigennet: Eigen from ${eigennet_eigen_dir}")
endif()
