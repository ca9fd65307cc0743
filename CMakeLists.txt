cmake_minimum_required(VERSION 3.25)
project(episweep VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Parameter sweeps and model fitting for epidemic models, compiled to vector code")

option(EPISWEEP_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(EPISWEEP_BENCHMARKS "Build the benchmarks" OFF)
option(EPISWEEP_MPI "Share sweeps between MPI ranks, if MPI is found" ON)
option(EPISWEEP_FUZZERS "Build the libFuzzer targets among the tests; needs Clang" OFF)
option(EPISWEEP_STATIC_PROGRAM "Link LLVM and HDF5 into the program, which then starts sooner" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(engine)
add_subdirectory(fitting)
add_subdirectory(io)
add_subdirectory(cli)

if(EPISWEEP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(EPISWEEP_BENCHMARKS)
  add_subdirectory(bench)
endif()
