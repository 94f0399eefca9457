#include "nccl/operations.h"

#include <stdlib.h>
#include <strings.h>

#include "codec/bytes.h"

static const struct {
  const char *ours, *nccl;
} OPS[] = {{"other", ""},
           {"all_reduce", "AllReduce"},
           {"all_gather", "AllGather"},
           {"reduce_scatter", "ReduceScatter"},
           {"all_to_all", "AlltoAll"},
           {"barrier", ""},
           {"broadcast", "Broadcast"},
           {"reduce", "Reduce"},
           {"send", "Send"},
           {"recv", "Recv"}};

static const char *const ALGOS[] = {"",     "tree",      "ring", "collnet_direct", "collnet_chain",
                                    "nvls", "nvls_tree", "pat"};

const char *tt_op_name(tt_op op) { return OPS[op].ours; }
const char *tt_algo_name(tt_algo algo) { return ALGOS[algo]; }

static tt_op op_named(const char *name) {
  for (size_t i = 0; name && i < TT_COUNT(OPS); i++) {
    if (strcmp(name, OPS[i].nccl) == 0) return (tt_op)i;
  }
  return TT_OP_OTHER;
}

static tt_algo algo_named(const char *name) {
  for (size_t i = 0; name && i < TT_COUNT(ALGOS); i++) {
    if (strcasecmp(name, ALGOS[i]) == 0) return (tt_algo)i;
  }
  return TT_ALGO_UNKNOWN;
}

// The first number in a name such as ncclBfloat16 or ncclFloat8e4m3 is its bits. NCCL has no name
// for uint8, and says "Unknown".
static int64_t size_bytes(size_t count, const char *datatype) {
  long bits = datatype ? strtol(datatype + strcspn(datatype, "0123456789"), NULL, 10) : 0;
  return bits >= 8 && bits <= 64 ? (int64_t)(count * (size_t)(bits / 8)) : -1;
}

tt_operations *tt_operations_new(int32_t rank, int32_t size) {
  tt_operations *self = calloc(1, sizeof *self);
  if (!self) return NULL;
  self->rank = rank;
  self->size = size;
  self->transfers = calloc(2 * (size_t)size, sizeof *self->transfers);
  if (!self->transfers) {
    free(self);
    return NULL;
  }
  // Touching every page now keeps page faults off NCCL's threads.
  for (size_t i = 0; i < TT_OPERATIONS; i++) self->slots[i].started = 0;
  return self;
}

void tt_operations_free(tt_operations *self) {
  if (self) free(self->transfers);
  free(self);
}

static tt_operation *enqueue(tt_operations *self, const tt_operation *described) {
  uint64_t head = atomic_load_explicit(&self->head, memory_order_relaxed);
  if (head - atomic_load_explicit(&self->tail, memory_order_acquire) == TT_OPERATIONS) {
    atomic_fetch_add_explicit(&self->dropped, 1, memory_order_relaxed);
    return NULL;
  }
  tt_operation *slot = &self->slots[head % TT_OPERATIONS];
  *slot = *described;
  atomic_store_explicit(&self->head, head + 1, memory_order_release);
  return slot;
}

tt_operation *tt_enqueue_collective(tt_operations *self, const nccl_collective *event) {
  tt_op op = op_named(event->function);
  // NCCL counts each function by itself. Their sum numbers the communicator's collectives, and
  // stays right across any that the plugin was not told of.
  uint64_t *next = &self->next_sequence[op];
  bool skipped = op != TT_OP_OTHER && event->sequence > *next;
  self->collectives += skipped ? event->sequence - *next + 1 : 1;
  *next = event->sequence + 1;
  return enqueue(self, &(tt_operation){.number = self->collectives - 1,
                                       .sequence = event->sequence,
                                       .size_bytes = size_bytes(event->count, event->datatype),
                                       .other_rank = event->root,
                                       .op = op,
                                       .algo = algo_named(event->algorithm),
                                       .channels = event->channels,
                                       .warps = event->warps});
}

tt_operation *tt_enqueue_transfer(tt_operations *self, const nccl_transfer *event,
                                  uint8_t channels) {
  tt_op op = op_named(event->function);
  // A rank's copy to itself has no kernel events.
  if (!tt_is_transfer(op) || event->peer < 0 || event->peer >= self->size ||
      event->peer == self->rank) {
    return NULL;
  }
  // Transfers have no number, but those from one rank to another are matched in order.
  uint64_t number = self->transfers[2 * (size_t)event->peer + (op == TT_OP_SEND)]++;
  return enqueue(self, &(tt_operation){.number = number,
                                       .sequence = number,
                                       .size_bytes = size_bytes(event->count, event->datatype),
                                       .other_rank = event->peer,
                                       .op = op,
                                       .channels = channels});
}

tt_operation *tt_operation_at(tt_operations *self, const void *handle) {
  uintptr_t offset = (uintptr_t)handle - (uintptr_t)self->slots;
  return offset < sizeof self->slots ? &self->slots[offset / sizeof self->slots[0]] : NULL;
}

static int64_t load(const _Atomic int64_t *value) {
  return atomic_load_explicit(value, memory_order_relaxed);
}

static void note(tt_moment *moment, int64_t gpu_ns, int64_t now_ns) {
  atomic_store_explicit(&moment->gpu_ns, gpu_ns, memory_order_relaxed);
  atomic_store_explicit(&moment->seen_ns, now_ns, memory_order_relaxed);
}

void tt_channel_started(tt_operation *self, int64_t gpu_ns, int64_t now_ns) {
  if (load(&self->first.seen_ns) == 0 || gpu_ns < load(&self->first.gpu_ns)) {
    note(&self->first, gpu_ns, now_ns);
  }
  atomic_fetch_add_explicit(&self->started, 1, memory_order_release);
}

void tt_channel_stopped(tt_operation *self, int64_t gpu_ns, int64_t now_ns) {
  if (gpu_ns >= load(&self->last.gpu_ns)) note(&self->last, gpu_ns, now_ns);
  atomic_fetch_add_explicit(&self->stopped, 1, memory_order_release);
}
