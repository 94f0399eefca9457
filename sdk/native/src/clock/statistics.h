#ifndef TT_STATISTICS_H
#define TT_STATISTICS_H

#include <stddef.h>

// Sorts the values, of which there must be at least one, and takes the nearest rank.
double tt_quantile(double *values, size_t count, double share);

// The three figures of the paper's Exp 1.2.
typedef struct {
  double median;
  double deviation;  // root mean square about the median, so that any bias counts
  double tail;       // P99.5 of the distance from the median
} tt_spread;

// Overwrites the values.
tt_spread tt_spread_of(double *values, size_t count);

#endif
