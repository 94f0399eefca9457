#include "tracer/ring.h"

#include <stdlib.h>
#include <string.h>

bool tt_ring_init(tt_ring *ring, size_t capacity) {
  size_t count = 2;
  while (count < capacity) count *= 2;
  *ring =
      (tt_ring){.slots = aligned_alloc(TT_CACHE_LINE, count * sizeof(tt_slot)), .mask = count - 1};
  if (!ring->slots) return false;
  // Touching every page now keeps page faults off the recording threads.
  memset(ring->slots, 0, count * sizeof(tt_slot));
  for (size_t i = 0; i < count; i++) atomic_init(&ring->slots[i].turn, i);
  return true;
}

void tt_ring_free(tt_ring *ring) { free(ring->slots); }

tt_slot *tt_ring_peek(tt_ring *ring) {
  tt_slot *slot = &ring->slots[ring->tail & ring->mask];
  return atomic_load_explicit(&slot->turn, memory_order_acquire) == ring->tail + 1 ? slot : NULL;
}

void tt_ring_release(tt_ring *ring) {
  atomic_store_explicit(&ring->slots[ring->tail & ring->mask].turn, ring->tail + ring->mask + 1,
                        memory_order_release);
  ring->tail++;
}
