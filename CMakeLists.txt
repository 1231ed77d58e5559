cmake_minimum_required(VERSION 3.21)
project(ngscut LANGUAGES CXX)

option(NGSCUT_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(NGSCUT_PRECOMPILE "Precompile NGSolve's headers" ON)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

function(ask_python result)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" ${ARGN}
    OUTPUT_VARIABLE answer
    OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set(${result} "${answer}" PARENT_SCOPE)
endfunction()

ask_python(ngsolve_config -m ngsolve.config)
ask_python(ngsolve_version -c "print(__import__('ngsolve').__version__)")
ask_python(pybind11_config -m pybind11 --cmakedir)
find_package(NGSolve CONFIG REQUIRED PATHS "${ngsolve_config}" NO_DEFAULT_PATH)
find_package(pybind11 CONFIG REQUIRED PATHS "${pybind11_config}" NO_DEFAULT_PATH)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
# Most of the build is spent on NGSolve's and pybind11's templates, so neighbouring layers are
# compiled as one. A folder that is not listed is a group of its own.
function(compile_as_one group)
  foreach(folder IN LISTS ARGN)
    set(group_of_${folder} ${group} PARENT_SCOPE)
  endforeach()
endfunction()
compile_as_one(cells base time parallel reference polynomials mesh cut)
compile_as_one(mapping levelset mapping validity)
compile_as_one(shapes shapes geometry)
compile_as_one(forms fields measures integrands forms)
compile_as_one(spaces spaces update spacetime output)
compile_as_one(evolution evolution transport sensitivity)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME group)
  if(DEFINED group_of_${group})
    set(group ${group_of_${group}})
  endif()
  set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${group}")
endforeach()

# NGSolve's own copy of the pybind11 headers must win, so that both modules share their types.
target_include_directories(_core SYSTEM BEFORE PRIVATE "${NGSOLVE_INCLUDE_DIR}"
                                                       "${NGSOLVE_INCLUDE_DIR}/include")
target_include_directories(_core PRIVATE cpp)
target_link_libraries(_core PRIVATE ngsolve)
target_compile_features(_core PRIVATE cxx_std_20)
if(NOT MSVC)
  target_compile_options(_core PRIVATE -Wall -Wno-sign-compare -fno-math-errno)
endif()
if(NGSCUT_PRECOMPILE)
  target_precompile_headers(_core PRIVATE cpp/base/ngsolve.hpp)
endif()
if(NGSCUT_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all)
  target_compile_options(_core PRIVATE ${sanitizers} -g1 -O1 -fno-omit-frame-pointer)
  target_link_options(_core PRIVATE ${sanitizers})
endif()

file(CONFIGURE OUTPUT _build.py CONTENT "NGSOLVE_VERSION = \"@ngsolve_version@\"\n" @ONLY)
install(TARGETS _core DESTINATION ngscut)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/_build.py" DESTINATION ngscut)
