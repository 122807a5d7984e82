cmake_minimum_required(VERSION 3.18...3.31)
project(pricefall LANGUAGES CXX)

set(PRICEFALL_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "pricefall needs GCC or Clang, for 128-bit integers and vector types.")
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module NumPy)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

nanobind_add_module(
  _kernel NOMINSIZE
  cpp/binding/module.cpp cpp/binding/detours.cpp cpp/binding/strategy.cpp cpp/binding/text.cpp)
target_include_directories(_kernel PRIVATE cpp)
target_compile_features(_kernel PRIVATE cxx_std_20)
target_link_libraries(_kernel PRIVATE Python::NumPy Threads::Threads)
# Without traps and errno, loops with comparisons and roots vectorise. Without contraction, all
# processors round alike.
target_compile_options(
  _kernel PRIVATE -fno-trapping-math -fno-math-errno -ffp-contract=off -Wall -Wextra -Wno-psabi)

if(PRICEFALL_SANITIZE)
  target_compile_options(
    _kernel PRIVATE -O1 -g1 -fsanitize=${PRICEFALL_SANITIZE} -fno-sanitize-recover=all)
  target_compile_definitions(_kernel PRIVATE _GLIBCXX_ASSERTIONS)
  target_link_options(_kernel PRIVATE -fsanitize=${PRICEFALL_SANITIZE})
endif()

install(TARGETS _kernel LIBRARY DESTINATION pricefall)
