// What must hold for any bytes given as a tt-ext header or as the agent's bound file.
#include "fuzz_target.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "check.h"
#include "clock/bound.h"

static void survives_a_round_trip(const tt_ext *header) {
  char text[TT_EXT_TEXT_SIZE];
  tt_ext again;
  tt_ext_format(header, text);
  CHECK(tt_ext_parse(text, &again) == NULL);
  CHECK(again.tenant == header->tenant && again.wide == header->wide);
  CHECK(again.ptp_ns == header->ptp_ns && again.time.lamport == header->time.lamport);
  CHECK(again.claim.source == header->claim.source && again.claim.quality == header->claim.quality);
  CHECK(again.claim.uncertainty_ns == header->claim.uncertainty_ns);
  CHECK(memcmp(again.time.sketch, header->time.sketch, TT_SKETCH_BYTES) == 0);
}

static void header(const uint8_t *data, size_t size) {
  tt_ext chain[TT_CHAIN_LEVELS];
  if (tt_ext_decode(data, size, chain) == NULL) survives_a_round_trip(chain);

  // Of the exact size, so that the sanitizer sees a read past its end.
  char *text = calloc(size + 1, 1);
  if (!text) abort();
  memcpy(text, data, size);
  size_t levels = 0;
  if (tt_ext_parse_chain(text, chain, &levels) == NULL) {
    CHECK(levels >= 1 && levels <= TT_CHAIN_LEVELS);
    for (size_t i = 0; i < levels; i++) {
      CHECK(chain[i].tenant == chain[0].tenant);
      survives_a_round_trip(&chain[i]);
    }
  }
  CHECK((tt_ext_parse(text, chain) == NULL) == (levels == 1));
  free(text);
}

static void bound_page(const uint8_t *data, size_t size) {
  tt_bound_file file = {
      .open = true, .descriptor = memfd_create("bound", 0), .next_open_ns = INT64_MAX};
  CHECK(write(file.descriptor, data, size) == (ssize_t)size);
  tt_bound bound = tt_bound_read(&file, 1000000, 1000000);
  tt_bound_close(&file);
  CHECK(bound.quality == TT_QUALITY_UNKNOWN ? bound.bound_ns == TT_UNBOUNDED : bound.bound_ns >= 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  header(data, size);
  bound_page(data, size);
  return 0;
}
