find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m pybind11 --cmakedir
                OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 3.0 CONFIG REQUIRED HINTS "${pybind11_hint}")

# No numerics run here, so link-time optimisation would only slow the build.
pybind11_add_module(_core NO_EXTRAS OPT_SIZE module.cpp)
if(CMAKE_GENERATOR MATCHES Ninja)
  # Linked by its file, or the module would not start to compile until the engines are sealed.
  target_link_libraries(_core PRIVATE "$<TARGET_FILE:eigennet>" Threads::Threads ${eigennet_openmp})
  target_include_directories(_core PRIVATE ../include)
else()
  target_link_libraries(_core PRIVATE eigennet::eigennet)
endif()
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
install(TARGETS _core LIBRARY DESTINATION eigennet/_core COMPONENT python EXCLUDE_FROM_ALL)
