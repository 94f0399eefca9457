#include <math.h>
#include <unistd.h>

#include "check.h"
#include "clock/calibrator.h"
#include "clock/claims.h"
#include "clock/time.h"

static const int64_t UTC = 1700000000 * TT_SECOND;

// As docs/agent.md lays it out, on a little-endian host.
typedef struct {
  char magic[4];
  uint32_t version;
  uint64_t sequence;
  int64_t monotonic_ns, expiry_ns, utc_ns, bound_ns, drift;
  int32_t tai_s;
  uint8_t quality, state, ptp, zero;
} page;

static void the_bound_file_is_believed_only_while_fresh_and_whole(void) {
  char path[] = "bound-XXXXXX";
  int out = mkstemp(path);
  tt_bound_file file = {.path = path};
  CHECK_EQUAL(tt_bound_read(&file, 0, UTC).bound_ns, TT_UNBOUNDED);

  const int64_t now = 9 * TT_SECOND;
  const page good = {
      {'T', 'T', 'C', 'B'}, 1, 2, now, now + 5 * TT_SECOND, UTC, 50, 3, 37, 0, 0, 1, 0};
  CHECK(pwrite(out, &good, sizeof good, 0) == 64);
  tt_bound bound = tt_bound_read(&file, now + 1500 * TT_MS, UTC + 1500 * TT_MS);
  CHECK(bound.bound_ns == 55 && bound.ptp_locked && bound.tai_offset_s == 37);
  CHECK_EQUAL(tt_bound_read(&file, now + 6 * TT_SECOND, UTC).quality, TT_QUALITY_UNKNOWN);
  CHECK_EQUAL(tt_bound_read(&file, now, UTC + 3600 * TT_SECOND).bound_ns, TT_UNBOUNDED);
  CHECK_EQUAL(tt_bound_read(&file, now - TT_SECOND, UTC).bound_ns, TT_UNBOUNDED);

  page bad[] = {good, good, good, good, good};
  bad[0].sequence = 3;
  bad[1].version = 2;
  bad[2].bound_ns = -1;
  bad[3].quality = 2;
  bad[4].drift = INT64_MAX;
  for (size_t i = 0; i < 5; i++) {
    CHECK(pwrite(out, &bad[i], sizeof good, 0) == 64);
    CHECK_EQUAL(tt_bound_read(&file, now + TT_SECOND, UTC).bound_ns, TT_UNBOUNDED);
  }
  CHECK(ftruncate(out, 0) == 0);
  CHECK_EQUAL(tt_bound_read(&file, now, UTC).bound_ns, TT_UNBOUNDED);
  tt_bound_close(&file);
  close(out);
  unlink(path);
}

static tt_claim claim(tt_source source, int64_t error_ns, tt_bound host, tt_policy policy) {
  return tt_claim_for((tt_stamp){UTC, 0, TT_SOURCE_GTE}, (tt_stamp){UTC, error_ns, source}, host,
                      &policy);
}

static void the_defaults_hold_only_on_a_locked_host(void) {
  const tt_policy none = {0};
  const tt_bound locked = {50, TT_QUALITY_OK, true, 37};
  CHECK_EQUAL(claim(TT_SOURCE_GTE, 168, locked, none).uncertainty_ns, 218);
  CHECK_EQUAL(claim(TT_SOURCE_SW_GCC, 900, locked, none).uncertainty_ns, 2100);
  CHECK_EQUAL(claim(TT_SOURCE_SW_GCC, 9000, locked, none).uncertainty_ns, 9050);
  CHECK_EQUAL(claim(TT_SOURCE_CPU, 0, locked, none).uncertainty_ns, 6800);
  CHECK_EQUAL(claim(TT_SOURCE_CPU, 0, locked, none).source, TT_SOURCE_CPU);
  CHECK_EQUAL(claim(TT_SOURCE_CPU, TT_UNBOUNDED, locked, none).quality, TT_QUALITY_UNKNOWN);
  const tt_bound ntp = {2500000, TT_QUALITY_OK, false, -1};
  CHECK_EQUAL(claim(TT_SOURCE_CPU, 0, ntp, none).uncertainty_ns, 2500000);
  tt_claim failover =
      claim(TT_SOURCE_GTE, 168, (tt_bound){900, TT_QUALITY_DEGRADED, false, 37}, none);
  CHECK(failover.uncertainty_ns == 15000 && failover.quality == TT_QUALITY_DEGRADED);
  tt_claim alone = claim(TT_SOURCE_GTE, 168, TT_NO_BOUND, none);
  CHECK(alone.uncertainty_ns == TT_UNBOUNDED && alone.quality == TT_QUALITY_UNKNOWN);

  CHECK_EQUAL(claim(TT_SOURCE_GTE, 0, locked, (tt_policy){.floor_ns = 500}).uncertainty_ns, 500);
  CHECK_EQUAL(claim(TT_SOURCE_CPU, 0, locked, (tt_policy){.ceiling_ns = 500}).quality,
              TT_QUALITY_UNKNOWN);
  CHECK_EQUAL(
      claim(TT_SOURCE_CPU, 0, locked, (tt_policy){.untrusted[TT_SOURCE_CPU] = true}).quality,
      TT_QUALITY_DEGRADED);
  CHECK_EQUAL(tt_tai_ns(UTC, ntp), UTC + 37 * TT_SECOND);
  CHECK_EQUAL(tt_tai_ns(UTC, (tt_bound){.tai_offset_s = 38}), UTC + 38 * TT_SECOND);
}

static void a_span_keeps_the_bound_of_its_start(void) {
  static tt_history history;
  tt_history_add(&history, UTC, (tt_bound){20000, TT_QUALITY_DEGRADED, false, 37});
  tt_history_add(&history, UTC + 9 * TT_SECOND, (tt_bound){50, TT_QUALITY_OK, true, 37});
  CHECK_EQUAL(tt_history_since(&history, UTC + 5).bound_ns, 20000);
  CHECK_EQUAL(tt_history_since(&history, UTC + 9 * TT_SECOND).bound_ns, 50);
  CHECK_EQUAL(tt_history_since(&history, UTC - TT_SECOND).bound_ns, TT_UNBOUNDED);
}

typedef struct {
  tt_calibrator calibrator;
  int64_t true_ns, gpu_ns;
  int mapped, outside;
  tt_stamp last;
} simulation;

// A reading each millisecond, 1 to 3 us late, and one in ten late by up to a millisecond.
static void run(simulation *s, int ms, double ppm, bool bracketed) {
  s->mapped = s->outside = 0;
  for (int i = 0; i < ms; i++) {
    s->true_ns += TT_MS;
    s->gpu_ns += TT_MS + llround(ppm);
    int64_t late_ns = 1000 + noise(2000) + (noise(10) == 0 ? noise(TT_MS) : 0);
    tt_calibrator_add(&s->calibrator, (tt_reading){s->gpu_ns, s->true_ns + late_ns,
                                                   bracketed ? s->true_ns - 1500 : 0});
    if (tt_calibrator_map(&s->calibrator, s->gpu_ns, &s->last)) {
      s->mapped++;
      s->outside += llabs(s->last.utc_ns - s->true_ns) > s->last.error_ns;
    }
  }
}

static void the_calibrator_follows_drift_and_changes_of_frequency(bool bracketed,
                                                                  double changed_ppm) {
  simulation s = {.true_ns = UTC, .gpu_ns = 5};
  run(&s, 150, 40, bracketed);
  CHECK_EQUAL(s.mapped, 0);
  run(&s, 10000, 40, bracketed);
  CHECK(s.mapped > 9900 && s.outside == 0 && s.last.source == TT_SOURCE_SW_GCC);
  CHECK_NEAR(s.calibrator.drift * 1e9, -40000, 300);
  CHECK_EQUAL(s.calibrator.frequency_changes, 0);

  run(&s, 1000, changed_ppm, bracketed);
  CHECK_EQUAL(s.calibrator.frequency_changes, 1);
  CHECK(s.mapped < 900);
  // A change goes unseen until a prompt reading; a slower clock with no bracket, to the interval's
  // end.
  CHECK(s.outside <= (!bracketed && changed_ppm < 0 ? 50 : 3));
  run(&s, 1000, changed_ppm, bracketed);
  CHECK(s.mapped == 1000 && s.outside == 0 && s.last.error_ns < 3000);
}

static void a_stalled_host_is_no_change_of_frequency(void) {
  simulation s = {.true_ns = UTC, .gpu_ns = 5};
  run(&s, 2000, 0, false);
  int64_t resumed_ns = s.true_ns + 600 * TT_MS;
  for (; s.true_ns < resumed_ns; s.true_ns += TT_MS, s.gpu_ns += TT_MS) {
    tt_calibrator_add(&s.calibrator, (tt_reading){s.gpu_ns, resumed_ns + 2000, 0});
    CHECK(tt_calibrator_map(&s.calibrator, s.gpu_ns, &s.last));
    CHECK_NEAR(s.last.utc_ns, s.true_ns, 2000);
    CHECK_NEAR(tt_calibrator_guess(&s.calibrator, s.gpu_ns), s.true_ns, 5000);
  }
  run(&s, 200, 0, false);
  CHECK(s.mapped == 200 && s.calibrator.frequency_changes == 0);
}

int main(void) {
  a_stalled_host_is_no_change_of_frequency();
  the_bound_file_is_believed_only_while_fresh_and_whole();
  the_defaults_hold_only_on_a_locked_host();
  a_span_keeps_the_bound_of_its_start();
  for (int bracketed = 0; bracketed <= 1; bracketed++) {
    the_calibrator_follows_drift_and_changes_of_frequency(bracketed, 20000);
    the_calibrator_follows_drift_and_changes_of_frequency(bracketed, -20000);
  }
}
