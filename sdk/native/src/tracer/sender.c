#include "tracer/sender.h"

#include <errno.h>
#include <netdb.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "clock/time.h"

enum { LAST_HEARTBEATS = 3, SEND_BUFFER_BYTES = 4 << 20 };

static const int64_t LOOKUP_AGAIN_NS = 10 * TT_SECOND;

bool tt_sender_init(tt_sender *self, const tt_settings *settings) {
  *self = (tt_sender){.settings = settings,
                      .socket = -1,
                      .identity = {.tenant = (uint8_t)max64(settings->tenant, 0),
                                   .dc = (uint8_t)settings->dc,
                                   .started_ns = clock_ns(CLOCK_REALTIME),
                                   .node = settings->node,
                                   .service = settings->service,
                                   .rack = settings->rack}};
  tt_datagram_begin(&self->datagram, &self->identity);
  return RAND_bytes((unsigned char *)&self->identity.id, sizeof self->identity.id) == 1 &&
         (!*settings->token || tt_identity_use_token(&self->identity, settings->token));
}

static void warn(tt_sender *self, const char *problem) {
  if (self->warned) return;
  self->warned = true;
  fprintf(stderr, "tempotrace: cannot send to %s port %ld: %s; check TEMPOTRACE_UDP\n",
          self->settings->host, self->settings->port, problem);
}

static void look_up(tt_sender *self) {
  char port[24];
  snprintf(port, sizeof port, "%ld", self->settings->port);
  struct addrinfo *found = NULL;
  int status = getaddrinfo(self->settings->host, port,
                           &(struct addrinfo){.ai_socktype = SOCK_DGRAM}, &found);
  if (status != 0) {
    warn(self, gai_strerror(status));
    return;
  }
  // "localhost" often gives ::1 first, while the gateway listens on IPv4 and UDP would not say so.
  const struct addrinfo *chosen = found;
  while (chosen && chosen->ai_family != AF_INET) chosen = chosen->ai_next;
  if (!chosen) chosen = found;
  if (chosen) {
    memcpy(&self->address, chosen->ai_addr, chosen->ai_addrlen);
    self->address_length = chosen->ai_addrlen;
    self->socket = socket(chosen->ai_family, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (self->socket < 0) {
      warn(self, strerror(errno));
    } else {
      setsockopt(self->socket, SOL_SOCKET, SO_SNDBUF, &(int){SEND_BUFFER_BYTES}, sizeof(int));
    }
  }
  freeaddrinfo(found);
}

static void send_datagram(tt_sender *self) {
  self->last_send_ns = clock_ns(CLOCK_MONOTONIC);
  if (self->socket < 0 && self->last_send_ns >= self->next_lookup_ns) {
    look_up(self);
    self->next_lookup_ns = clock_ns(CLOCK_MONOTONIC) + LOOKUP_AGAIN_NS;
  }
  tt_datagram *datagram = &self->datagram;
  bool sent = self->socket >= 0 && tt_datagram_finish(datagram, &self->identity, self->sequence,
                                                      clock_ns(CLOCK_REALTIME));
  if (sent && sendto(self->socket, datagram->bytes, datagram->length, 0,
                     (const struct sockaddr *)&self->address, self->address_length) < 0) {
    warn(self, strerror(errno));
    sent = false;
  }
  atomic_fetch_add_explicit(sent ? &self->sent : &self->failed, datagram->records,
                            memory_order_relaxed);
  self->sequence += datagram->records;
  tt_datagram_begin(datagram, &self->identity);
}

void tt_sender_add(tt_sender *self, const uint8_t *record, size_t length, const tt_ext *header) {
  if (tt_datagram_add(&self->datagram, record, length, header)) return;
  send_datagram(self);
  if (tt_datagram_add(&self->datagram, record, length, header)) return;
  atomic_fetch_add_explicit(&self->failed, 1, memory_order_relaxed);
  self->sequence++;
}

void tt_sender_skip(tt_sender *self, uint64_t records) { self->sequence += records; }

void tt_sender_flush(tt_sender *self) {
  if (self->datagram.records > 0 || clock_ns(CLOCK_MONOTONIC) - self->last_send_ns >= TT_SECOND) {
    send_datagram(self);
  }
}

void tt_sender_finish(tt_sender *self) {
  for (int i = 0; i < LAST_HEARTBEATS; i++) {
    // Apart, so that one full buffer does not take them all.
    sleep_ns(2 * TT_MS);
    send_datagram(self);
  }
  if (self->socket >= 0) close(self->socket);
  self->socket = -1;
}
