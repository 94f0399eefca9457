// What a tracer records: spans and Tier 1 records, as docs/udp.md defines them.
#ifndef TEMPOTRACE_RECORD_H
#define TEMPOTRACE_RECORD_H

#include "tempotrace/ext.h"

// A time on the system clock's scale, and what took it.
typedef struct {
  int64_t utc_ns;
  int64_t error_ns;  // the source's own, on top of the host's; or TT_UNBOUNDED
  tt_source source;
} tt_stamp;

typedef enum {
  TT_KEY_NAMED,
  TT_KEY_RANK,
  TT_KEY_STREAM,
  TT_KEY_SPAN_TYPE,
  TT_KEY_OPEN,
  TT_KEY_TIER,
  TT_KEY_SAMPLE_RATE,
  TT_KEY_COLLECTIVE_ID,
  TT_KEY_OP_TYPE,
  TT_KEY_COMM_ID,
  TT_KEY_COMM_SIZE,
  TT_KEY_SIZE_BYTES,
  TT_KEY_ALGO,
  TT_KEY_ROOT,
  TT_KEY_PEER,
  TT_KEY_PARTICIPANTS,
  TT_KEY_KERNEL_NAME,
  TT_KEY_GRID,
  TT_KEY_BLOCK,
  TT_KEY_SMEM,
  TT_KEY_STAGE_ID,
  TT_KEY_MICRO_BATCH_ID,
  TT_KEY_DIRECTION,
  TT_KEY_REQUEST_ID,
  TT_KEY_UNCERTAINTY_NS,
  TT_KEY_TS_SOURCE,
  TT_KEY_CLK_QUALITY
} tt_key;

typedef enum {
  TT_FIELD_BOOLEAN = 1,
  TT_FIELD_INTEGER = 2,
  TT_FIELD_DOUBLE = 4,
  TT_FIELD_TEXT = 5,
  TT_FIELD_LINK = 7
} tt_field_type;

typedef enum { TT_EDGE_AFTER, TT_EDGE_LAUNCH, TT_EDGE_WAIT } tt_edge;

// An attribute or a link. Make one with the functions below.
typedef struct {
  tt_field_type type;
  uint8_t code;  // a tt_key, or a link's tt_edge
  const char *name;
  union {
    int64_t integer;
    double real;
    const char *text;
    uint64_t span_id;
  } value;
} tt_field;

static inline tt_field tt_integer(tt_key key, int64_t value) {
  tt_field field = {TT_FIELD_INTEGER, (uint8_t)key, NULL, {value}};
  return field;
}

static inline tt_field tt_boolean(tt_key key, bool value) {
  tt_field field = {TT_FIELD_BOOLEAN, (uint8_t)key, NULL, {value}};
  return field;
}

static inline tt_field tt_double(tt_key key, double value) {
  tt_field field = {TT_FIELD_DOUBLE, (uint8_t)key, NULL, {0}};
  field.value.real = value;
  return field;
}

static inline tt_field tt_text(tt_key key, const char *value) {
  tt_field field = {TT_FIELD_TEXT, (uint8_t)key, NULL, {0}};
  field.value.text = value;
  return field;
}

static inline tt_field tt_link(tt_edge edge, uint64_t span_id) {
  tt_field field = {TT_FIELD_LINK, (uint8_t)edge, NULL, {0}};
  field.value.span_id = span_id;
  return field;
}

// For a key of your own: tt_named("loss", tt_double(TT_KEY_NAMED, 0.3)).
static inline tt_field tt_named(const char *name, tt_field field) {
  field.code = TT_KEY_NAMED;
  field.name = name;
  return field;
}

typedef struct {
  uint64_t high, low;
} tt_trace_id;

typedef enum {
  TT_KIND_UNSET,
  TT_KIND_INTERNAL,
  TT_KIND_SERVER,
  TT_KIND_CLIENT,
  TT_KIND_PRODUCER,
  TT_KIND_CONSUMER
} tt_kind;

typedef struct {
  tt_trace_id trace_id;
  uint64_t span_id;
  uint64_t parent_id;  // 0 for a root
  const char *name;
  tt_stamp start, end;
  const tt_field *fields;
  size_t field_count;
  const tt_logical *time;  // may be NULL
  tt_kind kind;
  bool failed;
} tt_span;

typedef enum {
  TT_OP_OTHER,
  TT_OP_ALL_REDUCE,
  TT_OP_ALL_GATHER,
  TT_OP_REDUCE_SCATTER,
  TT_OP_ALL_TO_ALL,
  TT_OP_BARRIER,
  TT_OP_BROADCAST,
  TT_OP_REDUCE,
  TT_OP_SEND,
  TT_OP_RECV
} tt_op;

typedef enum {
  TT_ALGO_UNKNOWN,
  TT_ALGO_TREE,
  TT_ALGO_RING,
  TT_ALGO_COLLNET_DIRECT,
  TT_ALGO_COLLNET_CHAIN,
  TT_ALGO_NVLS,
  TT_ALGO_NVLS_TREE,
  TT_ALGO_PAT
} tt_algo;

// One rank's part in a collective. The size, the members and the step are -1 where not known.
typedef struct {
  uint64_t comm_id, sequence;
  tt_stamp start, end;
  int64_t size_bytes;
  int32_t rank, comm_size, step;
  tt_op op;
  tt_algo algo;
} tt_collective;

#endif
