#include "clock/claims.h"

#include "clock/time.h"

enum { USUAL_TAI_OFFSET_S = 37, FAILOVER_NS = 15000, PAGE_LIFETIME_S = 5 };

static const int64_t LOCKED_BOUND_NS[] = {
    [TT_SOURCE_GTE] = 218, [TT_SOURCE_SW_GCC] = 2100, [TT_SOURCE_CPU] = 6800};

static tt_bound worse(tt_bound a, tt_bound b) {
  if (a.bound_ns == TT_UNBOUNDED || b.bound_ns == TT_UNBOUNDED) return TT_NO_BOUND;
  return (tt_bound){max64(a.bound_ns, b.bound_ns), a.quality > b.quality ? a.quality : b.quality,
                    a.ptp_locked || b.ptp_locked, a.tai_offset_s};
}

void tt_history_add(tt_history *history, int64_t utc_ns, tt_bound bound) {
  int64_t second = utc_ns / TT_SECOND;
  size_t at = (size_t)second % TT_HISTORY_SECONDS;
  bool seen = history->seconds[at].second == second;
  history->seconds[at].worst = seen ? worse(bound, history->seconds[at].worst) : bound;
  history->seconds[at].second = second;
  history->latest = bound;
  history->latest_second = second;
}

tt_bound tt_history_since(const tt_history *history, int64_t utc_ns) {
  int64_t second = utc_ns / TT_SECOND;
  size_t at = (size_t)second % TT_HISTORY_SECONDS;
  if (history->seconds[at].second == second) {
    return worse(history->seconds[at].worst, history->latest);
  }
  return second >= history->latest_second - PAGE_LIFETIME_S ? history->latest : TT_NO_BOUND;
}

tt_claim tt_claim_for(tt_stamp start, tt_stamp end, tt_bound host, const tt_policy *policy) {
  // A span is only as good as its worse end.
  tt_source source = start.source > end.source ? start.source : end.source;
  if (source > TT_SOURCE_CPU) source = TT_SOURCE_CPU;
  int64_t error_ns = max64(start.error_ns, end.error_ns);
  if (host.bound_ns == TT_UNBOUNDED || min64(start.error_ns, end.error_ns) < 0 ||
      error_ns > UINT32_MAX) {
    return (tt_claim){source, TT_QUALITY_UNKNOWN, TT_UNBOUNDED};
  }
  tt_claim claim = {source, host.quality, max64(host.bound_ns + error_ns, policy->floor_ns)};
  // The defaults never undercut what was measured.
  if (host.ptp_locked) claim.uncertainty_ns = max64(claim.uncertainty_ns, LOCKED_BOUND_NS[source]);
  if (host.quality == TT_QUALITY_DEGRADED) {
    claim.uncertainty_ns = max64(claim.uncertainty_ns, FAILOVER_NS);
  }
  if (policy->untrusted[source]) claim.quality = TT_QUALITY_DEGRADED;
  if (policy->ceiling_ns > 0 && claim.uncertainty_ns > policy->ceiling_ns) {
    claim.quality = TT_QUALITY_UNKNOWN;
  }
  return claim;
}

int64_t tt_tai_ns(int64_t utc_ns, tt_bound host) {
  int64_t offset_s = host.tai_offset_s < 0 ? USUAL_TAI_OFFSET_S : host.tai_offset_s;
  return (int64_t)((uint64_t)utc_ns + (uint64_t)(offset_s * TT_SECOND));
}
