find_package(Python3 REQUIRED COMPONENTS Interpreter)
get_filename_component(ROOT ${PROJECT_SOURCE_DIR}/../.. ABSOLUTE)

set(VECTORS ${ROOT}/core/src/test/resources)
add_custom_command(OUTPUT vectors.h
  COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/vectors.py ${VECTORS} vectors.h
  DEPENDS vectors.py ${VECTORS}/tt-ext.json ${VECTORS}/chain.json ${VECTORS}/sampling.json
    ${VECTORS}/udp.json)

foreach(name codec clock ring tracer gte fuzz)
  add_executable(${name}_test ${name}_test.c)
  target_link_libraries(${name}_test PRIVATE tracer gte)
  add_test(${name} ${name}_test)
endforeach()
target_sources(fuzz_test PRIVATE fuzz_target.c)
target_sources(codec_test PRIVATE vectors.h)
target_include_directories(codec_test PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

add_executable(ring_race_test ring_test.c ../src/tracer/ring.c)
target_compile_options(ring_race_test PRIVATE -fsanitize=thread -O1)
target_link_options(ring_race_test PRIVATE -fsanitize=thread)
target_link_libraries(ring_race_test PRIVATE Threads::Threads)
add_test(ring_race ring_race_test)

# What a build without the optional libraries uses.
add_library(without_options OBJECT ../src/tracer/no_poller.c ../src/gte/no_verbs.c)

add_executable(simulated_rank simulated_rank.c)
target_compile_options(simulated_rank PRIVATE ${SANITIZE})
target_link_options(simulated_rank PRIVATE ${SANITIZE})
target_link_libraries(simulated_rank PRIVATE ${CMAKE_DL_LIBS})
foreach(case WithoutToken WithToken)
  add_test(NAME plugin_${case}
    COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/plugin_test.py ${case})
  set_property(TEST plugin_${case} PROPERTY ENVIRONMENT
    SIMULATED_RANK=$<TARGET_FILE:simulated_rank>
    NCCL_PROFILER_PLUGIN=$<TARGET_FILE:nccl-profiler-tempotrace>)
endforeach()

# The manual's example must build.
file(READ ${ROOT}/docs/sdk-native.md MANUAL)
string(REGEX MATCH "```c\n([^`]*)```" EXAMPLE "${MANUAL}")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/example.c "${CMAKE_MATCH_1}")
add_executable(example ${CMAKE_CURRENT_BINARY_DIR}/example.c)
target_link_libraries(example PRIVATE tempotrace)
target_link_options(example PRIVATE ${SANITIZE})
