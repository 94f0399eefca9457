// Packs records into datagrams, numbers them and sends them. One thread owns it.
#ifndef TT_SENDER_H
#define TT_SENDER_H

#include <stdatomic.h>
#include <sys/socket.h>

#include "codec/datagram.h"
#include "tracer/settings.h"

typedef struct {
  const tt_settings *settings;
  tt_identity identity;
  tt_datagram datagram;
  int socket;
  struct sockaddr_storage address;
  socklen_t address_length;
  int64_t next_lookup_ns, last_send_ns;
  uint64_t sequence;
  bool warned;
  _Atomic uint64_t sent, failed;  // any thread may read these
} tt_sender;

// False if libcrypto fails.
bool tt_sender_init(tt_sender *sender, const tt_settings *settings);
void tt_sender_add(tt_sender *sender, const uint8_t *record, size_t length, const tt_ext *header);
// Moves the sequence past records that were dropped, so that the gateway counts them.
void tt_sender_skip(tt_sender *sender, uint64_t records);
// Sends what has been added, or a heartbeat if nothing has been sent for a second.
void tt_sender_flush(tt_sender *sender);
// The last heartbeats, which show the gateway a lost tail.
void tt_sender_finish(tt_sender *sender);

#endif
