// What a span costs the thread that records it, with the sender running and nothing dropped.
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "clock/statistics.h"
#include "clock/time.h"
#include "tempotrace/tracer.h"

enum { BURSTS = 300, BURST = 2000 };

typedef enum { CLOCK_READS, WHOLE_SPAN, STAMPED_SPAN, TIER_1, CASES } bench_case;

static const char *const LABELS[] = {"two clock reads alone", "span, with both clock reads",
                                     "span, already stamped", "Tier 1, with both clock reads"};

static void burst(tt_tracer *tracer, bench_case which, uint64_t step) {
  tt_trace_id trace = tt_trace_id_for(tracer, 1, step);
  tt_logical time = {0};
  tt_stamp stamped = tt_now();
  for (uint64_t i = 1; i <= BURST; i++) {
    tt_stamp start = which == STAMPED_SPAN ? stamped : tt_now();
    tt_stamp end = which == STAMPED_SPAN ? stamped : tt_now();
    if (which == TIER_1) {
      tt_record_collective(tracer, &(tt_collective){1, i, start, end, 4096, 3, 8, -1,
                                                    TT_OP_ALL_REDUCE, TT_ALGO_RING});
    } else if (which != CLOCK_READS) {
      time.lamport++;
      const tt_field fields[] = {tt_text(TT_KEY_SPAN_TYPE, "kernel"), tt_integer(TT_KEY_RANK, 3),
                                 tt_integer(TT_KEY_STREAM, 7), tt_integer(TT_KEY_TIER, 2),
                                 tt_double(TT_KEY_SAMPLE_RATE, 0.01)};
      tt_record_span(tracer, &(tt_span){.trace_id = trace,
                                        .span_id = i,
                                        .name = "attention",
                                        .start = start,
                                        .end = end,
                                        .fields = fields,
                                        .field_count = 5,
                                        .time = &time});
    }
  }
}

// A socket of its own, so that no gateway is flooded.
static int open_sink(void) {
  int sink = socket(AF_INET, SOCK_DGRAM, 0);
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  socklen_t length = sizeof address;
  if (sink < 0 || bind(sink, (struct sockaddr *)&address, length) != 0 ||
      getsockname(sink, (struct sockaddr *)&address, &length) != 0) {
    perror("cannot open a loopback socket");
    exit(1);
  }
  char target[32];
  snprintf(target, sizeof target, "127.0.0.1:%d", ntohs(address.sin_port));
  setenv("TEMPOTRACE_UDP", target, 1);
  unsetenv("TEMPOTRACE_URL");
  return sink;
}

static uint64_t handled(const tt_tracer *tracer) {
  tt_counts counts = tt_tracer_counts(tracer);
  return counts.sent + counts.failed + counts.dropped;
}

int main(void) {
  int sink = open_sink();
  char error[TT_ERROR_SIZE];
  tt_tracer *tracer = tt_tracer_open("span-cost", error);
  if (!tracer) {
    fprintf(stderr, "%s\n", error);
    return 1;
  }
  static double costs[CASES][BURSTS];
  uint64_t recorded = 0;
  for (size_t round = 0; round < BURSTS; round++) {
    for (bench_case which = 0; which < CASES; which++) {
      int64_t before_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
      burst(tracer, which, round);
      costs[which][round] = (double)(clock_ns(CLOCK_THREAD_CPUTIME_ID) - before_ns) / BURST;
      if (which != CLOCK_READS) recorded += BURST;
      // A dropped span is cheaper, so the ring must not fill.
      while (recorded - handled(tracer) > 2 * BURST) sleep_ns(TT_MS);
    }
  }
  while (handled(tracer) < recorded) sleep_ns(TT_MS);
  int64_t sender_ns = clock_ns(CLOCK_PROCESS_CPUTIME_ID) - clock_ns(CLOCK_THREAD_CPUTIME_ID);
  printf("%-32s %8s %8s  (thread CPU, ns each)\n", "", "median", "p90");
  for (bench_case which = 0; which < CASES; which++) {
    double median = tt_quantile(costs[which], BURSTS, 0.5);
    printf("%-32s %8.1f %8.1f\n", LABELS[which], median, tt_quantile(costs[which], BURSTS, 0.9));
  }
  uint64_t dropped = tt_tracer_counts(tracer).dropped;
  printf("sender's thread: %.0f ns a record; %llu recorded, %llu dropped\n",
         (double)sender_ns / (double)recorded, (unsigned long long)recorded,
         (unsigned long long)dropped);
  tt_tracer_close(tracer);
  close(sink);
  return dropped == 0 ? 0 : 1;
}
