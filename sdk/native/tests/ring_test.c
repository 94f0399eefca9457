#include "tracer/ring.h"

#include <pthread.h>
#include <sched.h>
#include <string.h>

#include "check.h"

enum { PRODUCERS = 4, EACH = 20000 };

static tt_ring ring;

static void *produce(void *argument) {
  for (uint32_t i = 0; i < EACH; i++) {
    tt_slot *slot = NULL;
    while (!(slot = tt_ring_claim(&ring))) sched_yield();
    const uint32_t message[] = {*(uint32_t *)argument, i};
    memcpy(slot->payload, message, sizeof message);
    tt_ring_publish(slot);
  }
  return NULL;
}

static void each_producers_messages_come_once_and_in_order(void) {
  CHECK(tt_ring_init(&ring, 1024));
  pthread_t threads[PRODUCERS];
  uint32_t names[PRODUCERS] = {0, 1, 2, 3};
  uint32_t next[PRODUCERS] = {0};
  for (size_t i = 0; i < PRODUCERS; i++)
    CHECK(pthread_create(&threads[i], NULL, produce, &names[i]) == 0);
  for (int taken = 0; taken < PRODUCERS * EACH; taken++) {
    tt_slot *slot = NULL;
    while (!(slot = tt_ring_peek(&ring))) sched_yield();
    uint32_t message[2];
    memcpy(message, slot->payload, sizeof message);
    tt_ring_release(&ring);
    CHECK_EQUAL(message[1], next[message[0]]++);
  }
  for (size_t i = 0; i < PRODUCERS; i++) pthread_join(threads[i], NULL);
  CHECK(!tt_ring_peek(&ring));
  tt_ring_free(&ring);
}

static void a_full_ring_refuses_and_an_unpublished_slot_is_not_seen(void) {
  CHECK(tt_ring_init(&ring, 2));
  tt_slot *first = tt_ring_claim(&ring);
  tt_slot *second = tt_ring_claim(&ring);
  CHECK(first && second && !tt_ring_claim(&ring));
  tt_ring_publish(second);
  CHECK(!tt_ring_peek(&ring));
  tt_ring_publish(first);
  CHECK(tt_ring_peek(&ring) == first);
  tt_ring_release(&ring);
  CHECK(tt_ring_claim(&ring) == first);
  tt_ring_free(&ring);
}

int main(void) {
  a_full_ring_refuses_and_an_unpublished_slot_is_not_seen();
  each_producers_messages_come_once_and_in_order();
}
