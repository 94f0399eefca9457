#include "tracer/poller.h"

tt_poller *tt_poller_open(const tt_settings *settings) {
  (void)settings;
  return NULL;
}

tt_poll tt_poller_step(tt_poller *poller, int64_t monotonic_ns, tt_orders *out) {
  (void)poller, (void)monotonic_ns, (void)out;
  return TT_POLL_IDLE;
}

void tt_poller_close(tt_poller *poller) { (void)poller; }
