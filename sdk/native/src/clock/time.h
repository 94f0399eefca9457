#ifndef TT_TIME_H
#define TT_TIME_H

#include <stdint.h>
#include <time.h>

#define TT_US INT64_C(1000)
#define TT_MS INT64_C(1000000)
#define TT_SECOND INT64_C(1000000000)

static inline int64_t clock_ns(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec * TT_SECOND + now.tv_nsec;
}

static inline void sleep_ns(int64_t ns) {
  nanosleep(&(struct timespec){.tv_sec = ns / TT_SECOND, .tv_nsec = ns % TT_SECOND}, NULL);
}

static inline int64_t max64(int64_t a, int64_t b) { return a > b ? a : b; }
static inline int64_t min64(int64_t a, int64_t b) { return a < b ? a : b; }

#endif
