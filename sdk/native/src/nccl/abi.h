// The part of NCCL's profiler interface that the plugin uses: v4 (NCCL 2.27) and v5 (2.28 and
// later, which also loads v5 when it finds no v6). NCCL owns every struct, so unused tails are left
// out.
#ifndef TT_NCCL_ABI_H
#define TT_NCCL_ABI_H

#include <stddef.h>
#include <stdint.h>

enum { NCCL_SUCCESS = 0, NCCL_STATE_KERNEL_STOP = 22 };
enum {
  NCCL_EVENT_GROUP = 1 << 0,
  NCCL_EVENT_COLLECTIVE = 1 << 1,
  NCCL_EVENT_TRANSFER = 1 << 2,
  NCCL_EVENT_KERNEL = 1 << 6
};

typedef struct {
  uint64_t sequence;
  const char *function;
  const void *send_buffer;
  void *receive_buffer;
  size_t count;
  int root;
  const char *datatype;
  uint8_t channels, warps;
  const char *algorithm, *protocol;
} nccl_collective;

typedef struct {
  const char *function;
  void *buffer;
  const char *datatype;
  size_t count;
  int peer;
  uint8_t channels;
} nccl_transfer;

typedef union {
  nccl_collective collective;
  nccl_transfer transfer;
  struct {
    uint8_t channel;
    uint64_t gpu_ns;
  } kernel;
} nccl_detail;

typedef struct {
  uint8_t type;
  void *parent;
  int rank;
  nccl_detail detail;
} nccl_event_v4;

typedef struct {
  uint64_t type;
  void *parent;
  int rank;
  nccl_detail detail;
} nccl_event_v5;

typedef struct {
  uint64_t gpu_ns;
} nccl_state;

typedef void (*nccl_logger)(int level, unsigned long flags, const char *file, int line,
                            const char *format, ...);

typedef struct {
  const char *name;
  int (*init)(void **context, int *events, const char *comm_name, uint64_t comm_id, int nodes,
              int ranks, int rank, nccl_logger log);
  int (*start)(void *context, void **handle, nccl_event_v4 *event);
  int (*stop)(void *handle);
  int (*record_state)(void *handle, int state, nccl_state *arguments);
  int (*finalize)(void *context);
} nccl_profiler_v4;

typedef struct {
  const char *name;
  int (*init)(void **context, uint64_t comm_id, int *events, const char *comm_name, int nodes,
              int ranks, int rank, nccl_logger log);
  int (*start)(void *context, void **handle, nccl_event_v5 *event);
  int (*stop)(void *handle);
  int (*record_state)(void *handle, int state, nccl_state *arguments);
  int (*finalize)(void *context);
} nccl_profiler_v5;

#endif
