cmake_minimum_required(VERSION 3.18)
project(tempotrace VERSION 0.1.0 LANGUAGES C)

option(TEMPOTRACE_VERBS "Take NIC timestamps, if libibverbs is found" ON)
option(TEMPOTRACE_POLL "Ask the gateway for the tier and policy, if libcurl and Jansson are found" ON)
option(TEMPOTRACE_CHECKS "Build the tests, with sanitizers and warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT TEMPOTRACE_CHECKS)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wformat=2)
include_directories(include src)
if(TEMPOTRACE_CHECKS)
  set(SANITIZE -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_compile_options(-Werror -g)
else()
  include(CheckIPOSupported)
  check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION)
endif()

include(GNUInstallDirs)
find_package(Threads REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(CURL QUIET)
find_library(JANSSON jansson)
find_library(IBVERBS ibverbs)
find_library(MLX5 mlx5)

# Two parts, so that the plugin does not depend on libibverbs.
add_library(tracer OBJECT
  src/codec/datagram.c src/codec/ext.c src/codec/sampling.c src/codec/sketch.c
  src/clock/bound.c src/clock/calibrator.c src/clock/claims.c src/clock/statistics.c
  src/tracer/ring.c src/tracer/sender.c src/tracer/settings.c src/tracer/tracer.c)
target_link_libraries(tracer PUBLIC OpenSSL::Crypto Threads::Threads m)
target_compile_options(tracer PUBLIC ${SANITIZE} PRIVATE -fno-semantic-interposition -fno-plt)
target_link_options(tracer PUBLIC ${SANITIZE})
if(TEMPOTRACE_POLL AND CURL_FOUND AND JANSSON)
  target_sources(tracer PRIVATE src/tracer/poller.c)
  target_link_libraries(tracer PUBLIC CURL::libcurl ${JANSSON})
else()
  message(STATUS "Without libcurl and Jansson: the tier will not follow the gateway")
  target_sources(tracer PRIVATE src/tracer/no_poller.c)
endif()

add_library(gte OBJECT src/gte/cuda.c src/gte/engine.c src/gte/host.c)
target_link_libraries(gte PUBLIC tracer ${CMAKE_DL_LIBS})
if(TEMPOTRACE_VERBS AND IBVERBS AND MLX5)
  target_sources(gte PRIVATE src/gte/verbs.c)
  target_link_libraries(gte PUBLIC ${IBVERBS} ${MLX5})
else()
  message(STATUS "Without libibverbs: no timestamp will be GTE")
  target_sources(gte PRIVATE src/gte/no_verbs.c)
endif()

# Neither library may be unloaded: each has a thread, and handlers for fork and exit.
add_library(tempotrace SHARED)
target_link_libraries(tempotrace PRIVATE tracer gte)
target_include_directories(tempotrace INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_options(tempotrace PRIVATE
  LINKER:-z,nodelete LINKER:--version-script=${PROJECT_SOURCE_DIR}/src/exports.map)
set_target_properties(tempotrace PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

add_library(nccl OBJECT src/nccl/operations.c src/nccl/reporter.c src/nccl/spans.c)
target_link_libraries(nccl PUBLIC tracer)
add_library(nccl-profiler-tempotrace MODULE src/nccl/plugin.c)
target_link_libraries(nccl-profiler-tempotrace PRIVATE tracer nccl)
target_link_options(nccl-profiler-tempotrace PRIVATE
  LINKER:-z,nodelete LINKER:--version-script=${PROJECT_SOURCE_DIR}/src/nccl/exports.map)

# Through the shared library, as a job would call it.
add_executable(tempotrace-span-cost bench/span_cost.c src/clock/statistics.c)
target_link_libraries(tempotrace-span-cost PRIVATE tempotrace m)
target_link_options(tempotrace-span-cost PRIVATE ${SANITIZE})
add_executable(tempotrace-gte-residual bench/gte_residual.c)
target_link_libraries(tempotrace-gte-residual PRIVATE tracer gte)

install(TARGETS tempotrace EXPORT tempotrace)
install(TARGETS nccl-profiler-tempotrace LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(TARGETS tempotrace-gte-residual)
install(DIRECTORY include/ TYPE INCLUDE)
install(EXPORT tempotrace FILE tempotrace-config.cmake NAMESPACE tempotrace::
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/tempotrace)

if(TEMPOTRACE_CHECKS)
  enable_testing()
  add_subdirectory(tests)
endif()
