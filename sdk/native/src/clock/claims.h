// Turns a span's two stamps and the host's bound into the claim that it carries.
#ifndef TT_CLAIMS_H
#define TT_CLAIMS_H

#include "clock/bound.h"
#include "tempotrace/record.h"

enum { TT_HISTORY_SECONDS = 1024 };

// The part of a confidence policy that changes a claim. All zero is the default policy. Rejecting
// is left to the gateway, which counts and reports it.
typedef struct {
  int64_t floor_ns, ceiling_ns;
  bool untrusted[TT_SOURCE_CPU + 1];
} tt_policy;

// The worst bound of each recent second, since a span is sent some time after it started.
typedef struct {
  tt_bound latest;
  int64_t latest_second;
  struct {
    int64_t second;
    tt_bound worst;
  } seconds[TT_HISTORY_SECONDS];
} tt_history;

void tt_history_add(tt_history *history, int64_t utc_ns, tt_bound bound);
// The worse of the bound then and the bound now.
tt_bound tt_history_since(const tt_history *history, int64_t utc_ns);

tt_claim tt_claim_for(tt_stamp start, tt_stamp end, tt_bound host, const tt_policy *policy);
int64_t tt_tai_ns(int64_t utc_ns, tt_bound host);

#endif
