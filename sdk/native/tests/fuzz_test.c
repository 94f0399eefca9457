// Runs the fuzz target on good input that is damaged in the same ways each time.
#include <string.h>

#include "check.h"
#include "fuzz_target.h"
#include "tempotrace/ext.h"

enum { RUNS = 10000, MOST_BYTES = 256 };

static void damage(const void *good, size_t size) {
  static const char TELLING[] = "=, -_+/Af0\377\177";
  for (int run = 0; run < RUNS; run++) {
    uint8_t bytes[MOST_BYTES] = {0};
    memcpy(bytes, good, size);
    for (int64_t changes = noise(4); changes > 0; changes--) {
      int64_t value = noise(2) ? noise(256) : TELLING[noise(sizeof TELLING)];
      bytes[noise((int64_t)size)] = (uint8_t)value;
    }
    LLVMFuzzerTestOneInput(bytes, noise(4) ? size : (size_t)noise(MOST_BYTES));
  }
}

int main(void) {
  tt_ext header = {.tenant = 3, .wide = true, .ptp_ns = 1, .claim.uncertainty_ns = 70};
  uint8_t bytes[TT_EXT_WIDE_BYTES];
  damage(bytes, tt_ext_encode(&header, bytes));

  char text[TT_EXT_TEXT_SIZE];
  char chain[MOST_BYTES];
  tt_ext_format(&header, text);
  int length = snprintf(chain, sizeof chain, "%s,", text);
  for (size_t i = 0; i < sizeof bytes; i++) length += snprintf(chain + length, 3, "%02x", bytes[i]);
  damage(text, strlen(text));
  damage(chain, strlen(chain));

  // Written at time 0, good for 2^32 ns, with a bound of 100 ns and a drift of 50 ppb.
  const uint8_t page[64] = {'T', 'T', 'C', 'B', 1, [28] = 1, [40] = 100, [48] = 50};
  damage(page, sizeof page);
  return 0;
}
