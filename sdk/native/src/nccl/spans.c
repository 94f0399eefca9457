#include "nccl/spans.h"

#include <inttypes.h>
#include <stdio.h>

#include "codec/bytes.h"

enum { COLLECTIVE_SPAN, KERNEL_SPAN, IDLE_SPAN, WARP_THREADS = 32, MAX_FIELDS = 16 };

// Transfers are numbered apart from collectives, so they have traces of their own.
static uint64_t scope(const tt_member *member, const tt_operation *operation) {
  return tt_is_transfer(operation->op) ? ~member->comm_id : member->comm_id;
}

static int32_t sender(const tt_member *member, const tt_operation *transfer) {
  return transfer->op == TT_OP_SEND ? member->rank : transfer->other_rank;
}

static int32_t receiver(const tt_member *member, const tt_operation *transfer) {
  return transfer->op == TT_OP_SEND ? transfer->other_rank : member->rank;
}

// The same each time, so that a finished span replaces its open copy.
static uint64_t span_id(const tt_member *member, const tt_operation *operation, uint64_t role) {
  uint64_t pair = (uint64_t)member->rank << 32 | (uint32_t)operation->other_rank;
  return mix(mix(mix(pair) + operation->number) + (role << 8 | operation->op)) | 1;
}

static tt_span span_of(const tt_member *member, tt_timed timed, uint64_t role, const char *name,
                       const tt_field *fields, size_t count) {
  uint64_t window = timed.operation->number / member->window;
  return (tt_span){
      .trace_id = tt_trace_id_for(member->tracer, scope(member, timed.operation), window),
      .span_id = span_id(member, timed.operation, role),
      .name = name,
      .start = timed.start,
      .end = timed.end,
      .fields = fields,
      .field_count = count};
}

tt_choice tt_choose(const tt_member *member, const tt_operation *operation) {
  tt_sampling sampling = tt_tracer_sampling(member->tracer);
  uint64_t seed = mix(sampling.seed + scope(member, operation));
  uint64_t window = operation->number / member->window;
  bool collectives = tt_step_sampled(seed, window, sampling.communication_rate);
  return (tt_choice){sampling, collectives,
                     collectives && tt_step_sampled(seed, window, sampling.compute_rate)};
}

void tt_send_metric(const tt_member *member, tt_timed timed) {
  const tt_operation *operation = timed.operation;
  uint64_t sequence = operation->number;
  if (tt_is_transfer(operation->op)) {
    // The same at both ends, and unlike any collective's.
    sequence = UINT64_C(1) << 62 | (uint64_t)(uint16_t)sender(member, operation) << 46 |
               (uint64_t)(uint16_t)receiver(member, operation) << 30 | sequence % (1U << 30);
  }
  tt_record_collective(
      member->tracer,
      &(tt_collective){.comm_id = member->comm_id,
                       .sequence = sequence,
                       .start = timed.start,
                       .end = timed.end,
                       .size_bytes = operation->size_bytes,
                       .rank = member->rank,
                       .comm_size = tt_is_transfer(operation->op) ? 2 : member->size,
                       .step = -1,
                       .op = operation->op,
                       .algo = operation->algo});
}

void tt_send_collective(const tt_member *member, tt_timed timed, tt_choice choice, bool open) {
  const tt_operation *operation = timed.operation;
  tt_op op = operation->op;
  char comm[17];
  char id[72];
  snprintf(comm, sizeof comm, "%016" PRIx64, member->comm_id);
  tt_field fields[MAX_FIELDS] = {
      tt_text(TT_KEY_SPAN_TYPE, "collective"), tt_text(TT_KEY_COLLECTIVE_ID, id),
      tt_integer(TT_KEY_RANK, member->rank), tt_integer(TT_KEY_STREAM, 0),
      tt_integer(TT_KEY_TIER, choice.sampling.tier)};
  size_t count = 5;
  if (tt_is_transfer(op)) {
    snprintf(id, sizeof id, "%s:%" PRId32 ">%" PRId32 ":%" PRIu64, comm, sender(member, operation),
             receiver(member, operation), operation->number);
    fields[count++] = tt_integer(TT_KEY_PEER, operation->other_rank);
  } else {
    snprintf(id, sizeof id, "%s:%" PRIu64, comm, operation->number);
    fields[count++] = tt_text(TT_KEY_COMM_ID, comm);
    fields[count++] = tt_integer(TT_KEY_COMM_SIZE, member->size);
    fields[count++] = tt_named("nccl.seq", tt_integer(TT_KEY_NAMED, (int64_t)operation->sequence));
  }
  if (op != TT_OP_OTHER) fields[count++] = tt_text(TT_KEY_OP_TYPE, tt_op_name(op));
  if (op == TT_OP_BROADCAST || op == TT_OP_REDUCE) {
    fields[count++] = tt_integer(TT_KEY_ROOT, operation->other_rank);
  }
  if (operation->size_bytes >= 0)
    fields[count++] = tt_integer(TT_KEY_SIZE_BYTES, operation->size_bytes);
  if (operation->algo) fields[count++] = tt_text(TT_KEY_ALGO, tt_algo_name(operation->algo));
  if (member->job_rank >= 0) {
    fields[count++] = tt_named("job.rank", tt_integer(TT_KEY_NAMED, member->job_rank));
  }
  // One that is sent only because it hung stands for no others.
  if (choice.collectives) {
    fields[count++] = tt_double(TT_KEY_SAMPLE_RATE, choice.sampling.communication_rate);
  }
  if (open) fields[count++] = tt_boolean(TT_KEY_OPEN, true);
  tt_span span = span_of(member, timed, COLLECTIVE_SPAN, tt_op_name(op), fields, count);
  tt_record_span(member->tracer, &span);
}

// Much of this kernel's time is spent waiting for other ranks. It is detached and has no tt.rank,
// so that the analysis does not take that for its own rank's work.
void tt_send_kernel(const tt_member *member, tt_timed timed, tt_choice choice) {
  const tt_operation *operation = timed.operation;
  char name[32];
  snprintf(name, sizeof name, "nccl_%s_kernel", tt_op_name(operation->op));
  const tt_field fields[] = {tt_text(TT_KEY_SPAN_TYPE, "kernel"),
                             tt_text(TT_KEY_KERNEL_NAME, name),
                             tt_named("tt.detached", tt_boolean(TT_KEY_NAMED, true)),
                             tt_named("nccl.rank", tt_integer(TT_KEY_NAMED, member->rank)),
                             tt_integer(TT_KEY_TIER, choice.sampling.tier),
                             tt_double(TT_KEY_SAMPLE_RATE, choice.sampling.compute_rate),
                             tt_integer(TT_KEY_GRID, operation->started),
                             tt_integer(TT_KEY_BLOCK, operation->warps * WARP_THREADS)};
  size_t count = TT_COUNT(fields) - (operation->warps == 0);
  tt_span span = span_of(member, timed, KERNEL_SPAN, name, fields, count);
  span.parent_id = span_id(member, operation, COLLECTIVE_SPAN);
  tt_record_span(member->tracer, &span);
}

void tt_send_idle(const tt_member *member, uint64_t number, int64_t now_ns) {
  tt_stamp now = {now_ns, 0, TT_SOURCE_CPU};
  tt_field rank = tt_integer(TT_KEY_RANK, member->rank);
  const tt_operation next = {.number = number};
  tt_span span = span_of(member, (tt_timed){&next, now, now}, IDLE_SPAN, "idle", &rank, 1);
  tt_record_span(member->tracer, &span);
}
