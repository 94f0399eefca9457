#include "codec/bytes.h"
#include "tempotrace/ext.h"

uint64_t tt_step_seed(uint64_t seed, uint64_t step) {
  return mix(seed + (step + 1) * 0x9e3779b97f4a7c15U);
}

bool tt_step_sampled(uint64_t seed, uint64_t step, double rate) {
  return (double)(tt_step_seed(seed, step) >> 11) * 0x1p-53 < rate;
}
