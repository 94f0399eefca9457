// A communicator's operations in flight. NCCL's enqueuing thread adds them, its proxy thread notes
// their kernels' progress, and the tracer's thread reports and frees them. None waits for another.
#ifndef TT_OPERATIONS_H
#define TT_OPERATIONS_H

#include <stdatomic.h>

#include "nccl/abi.h"
#include "tempotrace/record.h"

enum { TT_OPERATIONS = 4096 };

// When the GPU's timer says that it happened (0 if it does not), and when the host heard.
typedef struct {
  _Atomic int64_t gpu_ns, seen_ns;
} tt_moment;

typedef struct {
  uint64_t number;    // the same on every member
  uint64_t sequence;  // NCCL's
  int64_t size_bytes;
  int32_t other_rank;  // the root or the peer
  tt_op op;
  tt_algo algo;
  uint8_t channels;  // 0 if not known
  uint8_t warps;

  _Atomic uint32_t started, stopped;  // channels
  tt_moment first, last;

  // The tracer's thread's.
  bool finished, reported;
  int64_t open_sent_ns, overtaken_ns;
} tt_operation;

typedef struct {
  int32_t rank, size;
  _Atomic uint64_t head, tail, dropped;
  // The enqueuing thread's.
  uint64_t collectives, next_sequence[TT_OP_RECV + 1];
  uint64_t *transfers;  // so far, to and from each peer
  tt_operation slots[TT_OPERATIONS];
} tt_operations;

tt_operations *tt_operations_new(int32_t rank, int32_t size);
void tt_operations_free(tt_operations *operations);

// These give NULL for an operation that is not followed.
tt_operation *tt_enqueue_collective(tt_operations *operations, const nccl_collective *event);
tt_operation *tt_enqueue_transfer(tt_operations *operations, const nccl_transfer *event,
                                  uint8_t channels);
// NULL unless the handle is one of these operations.
tt_operation *tt_operation_at(tt_operations *operations, const void *handle);

void tt_channel_started(tt_operation *operation, int64_t gpu_ns, int64_t now_ns);
void tt_channel_stopped(tt_operation *operation, int64_t gpu_ns, int64_t now_ns);

const char *tt_op_name(tt_op op);
const char *tt_algo_name(tt_algo algo);

static inline bool tt_is_transfer(tt_op op) { return op == TT_OP_SEND || op == TT_OP_RECV; }

#endif
