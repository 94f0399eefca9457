// Asks the gateway for the tier and the policy, without ever waiting for it. One thread owns it.
#ifndef TT_POLLER_H
#define TT_POLLER_H

#include "clock/claims.h"
#include "tracer/settings.h"

typedef struct {
  uint8_t tenant;
  int tier;
  double compute_rate, communication_rate;
  tt_policy policy;
} tt_orders;

typedef enum { TT_POLL_IDLE, TT_POLL_WAITING, TT_POLL_ANSWERED, TT_POLL_FAILED } tt_poll;

typedef struct tt_poller tt_poller;

// NULL if there is no URL, or the build has no libcurl. The other two accept that.
tt_poller *tt_poller_open(const tt_settings *settings);
tt_poll tt_poller_step(tt_poller *poller, int64_t monotonic_ns, tt_orders *out);
void tt_poller_close(tt_poller *poller);

#endif
