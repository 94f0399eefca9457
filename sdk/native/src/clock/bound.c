#include "clock/bound.h"

#include <endian.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock/time.h"

// The page as eight little-endian words.
enum { MAGIC, SEQUENCE, MONOTONIC, EXPIRY, UTC, BOUND, DRIFT, FLAGS, WORDS };
enum { PAGE_BYTES = WORDS * 8, MAX_ATTEMPTS = 20, LOCKED = 0, LAST_STATE = 4 };

// "TTCB", version 1.
static const uint64_t MAGIC_AND_VERSION = 0x0000000142435454U;
// The caller may have read its clocks just before the agent wrote.
static const int64_t EARLY_NS = 100 * TT_MS;

const char *tt_bound_path(void) {
  const char *path = getenv("TEMPOTRACE_BOUND_FILE");
  return path && *path ? path : "/run/tempotrace/clock";
}

static tt_bound decode(const uint64_t word[WORDS], int64_t monotonic_ns, int64_t utc_ns) {
  int64_t life_ns = (int64_t)(word[EXPIRY] - word[MONOTONIC]);
  int64_t age_ns = (int64_t)((uint64_t)monotonic_ns - word[MONOTONIC]);
  int64_t utc_age_ns = (int64_t)((uint64_t)utc_ns - word[UTC]);
  uint8_t quality = (uint8_t)(word[FLAGS] >> 32);
  uint8_t state = (uint8_t)(word[FLAGS] >> 40);
  bool ptp = (uint8_t)(word[FLAGS] >> 48) != 0;
  // A negative bound or drift is huge here, and so is refused with the absurd ones.
  double growth_ns = (double)word[DRIFT] * (double)max64(age_ns, 0) / TT_SECOND;
  if (word[MAGIC] != MAGIC_AND_VERSION || min64(age_ns, utc_age_ns) < -EARLY_NS ||
      max64(age_ns, utc_age_ns) > life_ns || state > LAST_STATE || quality >= TT_QUALITY_UNKNOWN ||
      (double)word[BOUND] + growth_ns > 0x1p60) {
    return TT_NO_BOUND;
  }
  return (tt_bound){
      (int64_t)word[BOUND] + (int64_t)growth_ns + (growth_ns > (double)(int64_t)growth_ns), quality,
      ptp && state == LOCKED, (int32_t)word[FLAGS]};
}

// Read rather than mapped: a mapped file that someone truncates would kill the job with SIGBUS.
// Two equal copies with an even sequence show that no write came between.
static tt_bound read_page(const tt_bound_file *file, int64_t monotonic_ns, int64_t utc_ns) {
  for (int attempt = 0; file->open && attempt < MAX_ATTEMPTS; attempt++) {
    uint64_t word[WORDS];
    uint64_t again[WORDS];
    if (pread(file->descriptor, word, PAGE_BYTES, 0) != PAGE_BYTES ||
        pread(file->descriptor, again, PAGE_BYTES, 0) != PAGE_BYTES) {
      break;
    }
    if (le64toh(word[SEQUENCE]) % 2 == 0 && memcmp(word, again, PAGE_BYTES) == 0) {
      for (int i = 0; i < WORDS; i++) word[i] = le64toh(word[i]);
      return decode(word, monotonic_ns, utc_ns);
    }
  }
  return TT_NO_BOUND;
}

tt_bound tt_bound_read(tt_bound_file *file, int64_t monotonic_ns, int64_t utc_ns) {
  tt_bound bound = read_page(file, monotonic_ns, utc_ns);
  if (bound.bound_ns != TT_UNBOUNDED || monotonic_ns < file->next_open_ns) return bound;
  file->next_open_ns = monotonic_ns + TT_SECOND;
  tt_bound_close(file);
  file->descriptor = open(file->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  file->open = file->descriptor >= 0;
  return read_page(file, monotonic_ns, utc_ns);
}

void tt_bound_close(tt_bound_file *file) {
  if (file->open) close(file->descriptor);
  file->open = false;
}
