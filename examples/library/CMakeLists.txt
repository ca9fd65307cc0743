# A project of its own that uses episweep: an installed one, or with -DEPISWEEP_GIT=URL its source.
cmake_minimum_required(VERSION 3.25)
project(fit_job LANGUAGES CXX)

if(EPISWEEP_GIT)
  include(FetchContent)
  FetchContent_Declare(episweep GIT_REPOSITORY ${EPISWEEP_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(episweep)
else()
  find_package(episweep 0.1 REQUIRED)
endif()

add_executable(fit_job fit_job.cpp)
target_link_libraries(fit_job PRIVATE episweep::episweep)
