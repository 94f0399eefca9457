// The bytes of docs/udp.md. No I/O.
#ifndef TT_DATAGRAM_H
#define TT_DATAGRAM_H

#include "tempotrace/record.h"

enum {
  TT_DATAGRAM_BYTES = 1400,
  TT_COLLECTIVE_BYTES = 64,
  TT_EXT_FIELD_BYTES = 2 + TT_EXT_WIDE_BYTES,
  TT_GATEWAY_DC = 255
};

typedef struct {
  uint8_t tenant, dc;
  uint64_t id;
  int64_t started_ns;
  const char *node, *service, *rack;
  bool signs;
  uint8_t key[32];
} tt_identity;

typedef struct {
  size_t length;
  uint16_t records;
  uint8_t bytes[TT_DATAGRAM_BYTES];
} tt_datagram;

// Derives the key that signs. False if libcrypto fails.
bool tt_identity_use_token(tt_identity *identity, const char *token);

// Returns the length, or 0 if it would be over `capacity`.
size_t tt_span_encode(const tt_span *span, uint8_t *out, size_t capacity);
// With no claim, the gateway gives the record the bound of its node's agent.
void tt_collective_encode(const tt_collective *record, const tt_claim *claim,
                          uint8_t out[TT_COLLECTIVE_BYTES]);

void tt_datagram_begin(tt_datagram *datagram, const tt_identity *identity);
// A span's header, if given, becomes its first field. False if there is no room.
bool tt_datagram_add(tt_datagram *datagram, const uint8_t *record, size_t length,
                     const tt_ext *header);
// False if it could not be signed.
bool tt_datagram_finish(tt_datagram *datagram, const tt_identity *identity, uint64_t sequence,
                        int64_t sent_ns);

#endif
