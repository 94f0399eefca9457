// A bounded queue for many producers and one consumer, with a turn counter in each slot. A producer
// never waits for another; the consumer stops at a slot that is still being filled.
#ifndef TT_RING_H
#define TT_RING_H

#include <stdalign.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TT_CACHE_LINE = 64, TT_SLOT_BYTES = 568 };

// Nine cache lines, so that neighbours share none and successive slots fall in different sets.
typedef struct {
  alignas(TT_CACHE_LINE) _Atomic uint64_t turn;
  unsigned char payload[TT_SLOT_BYTES];
} tt_slot;

typedef struct {
  tt_slot *slots;
  uint64_t mask;
  char before_head[TT_CACHE_LINE];
  _Atomic uint64_t head;
  char before_tail[TT_CACHE_LINE];
  uint64_t tail;
} tt_ring;

// The capacity is rounded up to a power of two. False if memory is short.
bool tt_ring_init(tt_ring *ring, size_t capacity);
void tt_ring_free(tt_ring *ring);

// NULL if the ring is full. A slot that is claimed must be published.
static inline tt_slot *tt_ring_claim(tt_ring *ring) {
  uint64_t head = atomic_load_explicit(&ring->head, memory_order_relaxed);
  for (;;) {
    tt_slot *slot = &ring->slots[head & ring->mask];
    int64_t lead = (int64_t)(atomic_load_explicit(&slot->turn, memory_order_acquire) - head);
    if (lead < 0) return NULL;
    if (lead > 0) {
      head = atomic_load_explicit(&ring->head, memory_order_relaxed);
    } else if (atomic_compare_exchange_weak_explicit(&ring->head, &head, head + 1,
                                                     memory_order_relaxed, memory_order_relaxed)) {
      // The consumer's core has the lines of the slots ahead.
      const char *ahead = (const char *)&ring->slots[(head + 4) & ring->mask];
      for (int line = 0; line < 4; line++) __builtin_prefetch(ahead + line * TT_CACHE_LINE, 1);
      return slot;
    }
  }
}

static inline void tt_ring_publish(tt_slot *slot) {
  uint64_t turn = atomic_load_explicit(&slot->turn, memory_order_relaxed);
  atomic_store_explicit(&slot->turn, turn + 1, memory_order_release);
}

// The consumer's: the oldest slot or NULL, and then giving it back.
tt_slot *tt_ring_peek(tt_ring *ring);
void tt_ring_release(tt_ring *ring);

#endif
