#ifndef TT_CHECK_H
#define TT_CHECK_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) check_that(condition, #condition, __FILE__, __LINE__)
#define CHECK_NEAR(actual, expected, within) \
  check_near((int64_t)(actual), (int64_t)(expected), (int64_t)(within), #actual, __FILE__, __LINE__)
#define CHECK_EQUAL(actual, expected) CHECK_NEAR(actual, expected, 0)

static inline void check_that(bool holds, const char *what, const char *file, int line) {
  if (holds) return;
  fprintf(stderr, "%s:%d: failed: %s\n", file, line, what);
  _Exit(1);
}

static inline void check_near(int64_t actual, int64_t expected, int64_t within, const char *what,
                              const char *file, int line) {
  if (actual >= expected - within && actual <= expected + within) return;
  fprintf(stderr, "%s:%d: %s is %lld, not %lld +- %lld\n", file, line, what, (long long)actual,
          (long long)expected, (long long)within);
  _Exit(1);
}

// Repeatable noise, from 0 to below `limit`.
static inline int64_t noise(int64_t limit) {
  static uint64_t state = 1;
  state = state * 6364136223846793005U + 1442695040888963407U;
  return (int64_t)(state >> 33) % limit;
}

#endif
