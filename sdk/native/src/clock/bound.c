#include "clock/bound.h"

#include <endian.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clock/time.h"

// The page as eight little-endian words.
enum { MAGIC, SEQUENCE, MONOTONIC, EXPIRY, UTC, BOUND, DRIFT, FLAGS, WORDS };
enum { PAGE_BYTES = WORDS * 8, MAX_ATTEMPTS = 1000, LOCKED = 0, LAST_STATE = 4 };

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

static tt_bound read_page(_Atomic uint64_t *page, int64_t monotonic_ns, int64_t utc_ns) {
  for (int attempt = 0; page && attempt < MAX_ATTEMPTS; attempt++) {
    uint64_t sequence = atomic_load_explicit(&page[SEQUENCE], memory_order_acquire);
    uint64_t word[WORDS];
    for (int i = 0; i < WORDS; i++) {
      uint64_t stored = atomic_load_explicit(&page[i], memory_order_acquire);
      word[i] = le64toh(stored);
    }
    if (le64toh(sequence) % 2 == 0 && sequence == atomic_load(&page[SEQUENCE])) {
      return decode(word, monotonic_ns, utc_ns);
    }
  }
  return TT_NO_BOUND;
}

static void map(tt_bound_file *file) {
  tt_bound_close(file);
  int descriptor = open(file->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return;
  struct stat status;
  if (fstat(descriptor, &status) == 0 && status.st_size >= PAGE_BYTES) {
    void *page = mmap(NULL, PAGE_BYTES, PROT_READ, MAP_SHARED, descriptor, 0);
    if (page != MAP_FAILED) file->page = page;
  }
  close(descriptor);
}

tt_bound tt_bound_read(tt_bound_file *file, int64_t monotonic_ns, int64_t utc_ns) {
  tt_bound bound = read_page(file->page, monotonic_ns, utc_ns);
  if (bound.bound_ns != TT_UNBOUNDED || monotonic_ns < file->next_open_ns) return bound;
  file->next_open_ns = monotonic_ns + TT_SECOND;
  map(file);
  return read_page(file->page, monotonic_ns, utc_ns);
}

void tt_bound_close(tt_bound_file *file) {
  if (file->page) munmap(file->page, PAGE_BYTES);
  file->page = NULL;
}
