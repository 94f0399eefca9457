#include "clock/statistics.h"

#include <math.h>
#include <stdlib.h>

static int ascending(const void *a, const void *b) {
  double x = *(const double *)a;
  double y = *(const double *)b;
  return (x > y) - (x < y);
}

double tt_quantile(double *values, size_t count, double share) {
  qsort(values, count, sizeof *values, ascending);
  size_t rank = (size_t)ceil(share * (double)count);
  return values[rank > 0 ? rank - 1 : 0];
}

tt_spread tt_spread_of(double *values, size_t count) {
  double median = tt_quantile(values, count, 0.5);
  double squares = 0;
  for (size_t i = 0; i < count; i++) {
    values[i] = fabs(values[i] - median);
    squares += values[i] * values[i];
  }
  return (tt_spread){median, sqrt(squares / (double)count), tt_quantile(values, count, 0.995)};
}
