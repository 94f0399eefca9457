#ifndef TT_FUZZ_TARGET_H
#define TT_FUZZ_TARGET_H

#include <stddef.h>
#include <stdint.h>

// Called by libFuzzer, and by fuzz_test.c where there is none. A finding ends the process.
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
