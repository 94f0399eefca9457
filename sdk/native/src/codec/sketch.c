#include <stdio.h>

#include "codec/bytes.h"
#include "tempotrace/ext.h"

uint64_t tt_participant_hash(uint8_t tenant, uint8_t dc, uint8_t level, const char *name) {
  const uint8_t prefix[] = {tenant, dc, level};
  return mix(fnv1a(fnv1a(TT_FNV_BASIS, prefix, sizeof prefix), name, strlen(name)));
}

void tt_sketch_add(tt_logical *time, uint8_t tenant, uint8_t dc, uint8_t level, const char *name) {
  uint64_t hash = tt_participant_hash(tenant, dc, level, name);
  for (int i = 0; i < (level == 0 ? 5 : 6); i++, hash >>= 8) {
    time->sketch[(hash & 255) >> 3] |= (uint8_t)(1U << (hash & 7));
  }
}

void tt_sketch_add_rank(tt_logical *time, uint8_t tenant, uint8_t dc, uint8_t level,
                        uint32_t rank) {
  // A digit in base 4; the last level takes all that is left.
  for (int below = 1; below < level; below++) rank >>= 2;
  char name[12];
  snprintf(name, sizeof name, "%u", level == TT_CHAIN_LEVELS ? rank : rank & 3);
  tt_sketch_add(time, tenant, dc, level, name);
}

static void unite(tt_logical *time, const tt_logical *other) {
  for (size_t i = 0; i < TT_SKETCH_BYTES; i++) time->sketch[i] |= other->sketch[i];
}

void tt_logical_tick(tt_logical *time, const tt_logical *self) {
  // Wrapping would reverse an order.
  if (time->lamport != UINT64_MAX) time->lamport++;
  unite(time, self);
}

void tt_logical_merge(tt_logical *time, uint8_t tenant, const tt_ext *received) {
  if (received->tenant != tenant) return;
  if (received->time.lamport > time->lamport) time->lamport = received->time.lamport;
  unite(time, &received->time);
}
