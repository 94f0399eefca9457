// Reads the clock agent's bound file (docs/agent.md). One thread owns a tt_bound_file.
#ifndef TT_BOUND_H
#define TT_BOUND_H

#include "tempotrace/ext.h"

// What may be claimed of the system clock.
typedef struct {
  int64_t bound_ns;  // or TT_UNBOUNDED
  tt_quality quality;
  bool ptp_locked;
  int32_t tai_offset_s;  // -1 if it has not been checked
} tt_bound;

#define TT_NO_BOUND ((tt_bound){TT_UNBOUNDED, TT_QUALITY_UNKNOWN, false, -1})

typedef struct {
  const char *path;
  bool open;
  int descriptor;
  int64_t next_open_ns;
} tt_bound_file;

// TEMPOTRACE_BOUND_FILE, or the agent's default.
const char *tt_bound_path(void);
// While the file is missing or stale it is opened again each second, so the agent may start late.
tt_bound tt_bound_read(tt_bound_file *file, int64_t monotonic_ns, int64_t utc_ns);
void tt_bound_close(tt_bound_file *file);

#endif
