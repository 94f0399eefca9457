#include "codec/datagram.h"

#include <openssl/hmac.h>

#include "codec/bytes.h"

enum {
  SPAN = 1,
  COLLECTIVE = 2,
  FIELD_LONG = 3,
  FIELD_EXT = 6,
  STATUS_ERROR = 2,
  HEAD_BYTES = 42,
  SPAN_HEAD_BYTES = 52,
  TAG_BYTES = 16,
  MAX_NAME = 255,
  // The most that a field takes, leaving out its key's name and its text.
  FIELD_BYTES = 10
};

// A long name is cut between characters, so that it stays UTF-8.
static size_t name_length(const char *name) {
  size_t length = strnlen(name, MAX_NAME);
  while (length > 0 && (name[length] & 0xC0) == 0x80) length--;
  return length;
}

// Most texts are a word long, and for those two overlapping moves beat a call to memcpy.
static inline uint8_t *put_characters(uint8_t *at, const char *text, size_t length) {
  if (length >= 8 && length <= 16) {
    put_bytes(at, text, 8);
    return put_bytes(at + length - 8, text + length - 8, 8);
  }
  if (length >= 4 && length < 8) {
    put_bytes(at, text, 4);
    return put_bytes(at + length - 4, text + length - 4, 4);
  }
  return put_bytes(at, text, length);
}

static inline uint8_t *put_name(uint8_t *at, const uint8_t *end, const char *name) {
  if (!name) name = "";
  size_t length = name_length(name);
  if ((size_t)(end - at) <= length) return NULL;
  *at = (uint8_t)length;
  return put_characters(at + 1, name, length);
}

static uint8_t *put_text(uint8_t *at, const uint8_t *end, const char *text) {
  if (!text) text = "";
  size_t length = strlen(text);
  if ((size_t)(end - at) < length + 2) return NULL;
  return put_characters(put16(at, (uint16_t)length), text, length);
}

static uint8_t *put_field(uint8_t *at, const uint8_t *end, const tt_field *field) {
  if (end - at < FIELD_BYTES) return NULL;
  uint8_t *type = at;
  *at++ = (uint8_t)field->type;
  *at++ = field->code;
  if (field->code == TT_KEY_NAMED && field->type != TT_FIELD_LINK) {
    at = put_name(at, end - sizeof(uint64_t), field->name);
    if (!at) return NULL;
  }
  switch (field->type) {
    case TT_FIELD_BOOLEAN:
      *at = field->value.integer != 0;
      return at + 1;
    case TT_FIELD_INTEGER:
      if (field->value.integer == (int32_t)field->value.integer) {
        return put32(at, (uint32_t)field->value.integer);
      }
      *type = FIELD_LONG;
      return put64(at, field->value.span_id);
    case TT_FIELD_DOUBLE:
    case TT_FIELD_LINK:
      return put64(at, field->value.span_id);
    case TT_FIELD_TEXT:
      return put_text(at, end, field->value.text);
  }
  return NULL;
}

size_t tt_span_encode(const tt_span *span, uint8_t *out, size_t capacity) {
  if (capacity <= SPAN_HEAD_BYTES) return 0;
  const uint8_t *end = out + capacity;
  out[0] = SPAN;
  out[1] = (uint8_t)((span->failed ? STATUS_ERROR << 4 : 0) | span->kind);
  uint8_t *at = put64(out + 4, span->trace_id.high);
  at = put64(at, span->trace_id.low);
  at = put64(at, span->span_id);
  at = put64(at, span->parent_id);
  at = put64(at, (uint64_t)span->start.utc_ns);
  at = put64(at, (uint64_t)span->end.utc_ns);
  at = put_name(at, end, span->name);
  for (size_t i = 0; at && i < span->field_count; i++) at = put_field(at, end, &span->fields[i]);
  if (!at) return 0;
  put16(out + 2, (uint16_t)(at - out));
  return (size_t)(at - out);
}

void tt_collective_encode(const tt_collective *record, const tt_claim *claim,
                          uint8_t out[TT_COLLECTIVE_BYTES]) {
  out[0] = COLLECTIVE;
  out[1] = (uint8_t)record->op;
  uint8_t *at = put16(out + 2, TT_COLLECTIVE_BYTES);
  at = put32(at, (uint32_t)record->rank);
  at = put64(at, record->comm_id);
  at = put64(at, record->sequence);
  at = put64(at, (uint64_t)record->start.utc_ns);
  at = put64(at, (uint64_t)record->end.utc_ns);
  at = put64(at, (uint64_t)record->size_bytes);
  at = put32(at, (uint32_t)record->comm_size);
  at = put32(at, (uint32_t)record->step);
  memset(at, 255, 6);
  if (claim) {
    bool bounded = (uint64_t)claim->uncertainty_ns < UINT32_MAX;
    if (bounded) put32(at, (uint32_t)claim->uncertainty_ns);
    out[60] = (uint8_t)claim->source;
    out[61] = (uint8_t)(bounded ? claim->quality : TT_QUALITY_UNKNOWN);
  }
  out[62] = (uint8_t)record->algo;
  out[63] = 0;
}

bool tt_identity_use_token(tt_identity *identity, const char *token) {
  static const unsigned char purpose[] = "tempotrace udp 1";
  identity->signs = true;
  return HMAC(EVP_sha256(), token, (int)strlen(token), purpose, sizeof purpose - 1, identity->key,
              NULL) != NULL;
}

void tt_datagram_begin(tt_datagram *datagram, const tt_identity *identity) {
  const char *names[] = {identity->node, identity->service, identity->rack};
  datagram->length = HEAD_BYTES;
  for (size_t i = 0; i < TT_COUNT(names); i++) {
    uint8_t *at = datagram->bytes + datagram->length;
    put_name(at, at + 1 + MAX_NAME, names[i]);
    datagram->length += 1U + *at;
  }
  datagram->records = 0;
}

bool tt_datagram_add(tt_datagram *datagram, const uint8_t *record, size_t length,
                     const tt_ext *header) {
  size_t most = length + (header ? TT_EXT_FIELD_BYTES : 0);
  if (datagram->length + most + TAG_BYTES > TT_DATAGRAM_BYTES) return false;
  uint8_t *start = datagram->bytes + datagram->length;
  size_t head = header ? SPAN_HEAD_BYTES + 1U + record[SPAN_HEAD_BYTES] : length;
  uint8_t *at = put_bytes(start, record, head);
  if (header) {
    at[0] = FIELD_EXT;
    at[1] = (uint8_t)tt_ext_encode(header, at + 2);
    at = put_bytes(at + 2 + at[1], record + head, length - head);
    put16(start + 2, (uint16_t)(at - start));
  }
  datagram->length += (size_t)(at - start);
  datagram->records++;
  return true;
}

bool tt_datagram_finish(tt_datagram *datagram, const tt_identity *identity, uint64_t sequence,
                        int64_t sent_ns) {
  size_t body = datagram->length;
  if (identity->signs) datagram->length += TAG_BYTES;
  const uint8_t magic[] = {'T', 'T', 1, identity->signs};
  uint8_t *at = put_bytes(datagram->bytes, magic, sizeof magic);
  at = put16(at, (uint16_t)datagram->length);
  at = put16(at, datagram->records);
  *at++ = identity->tenant;
  *at++ = identity->dc;
  at = put64(at, identity->id);
  at = put64(at, (uint64_t)identity->started_ns);
  at = put64(at, sequence);
  put64(at, (uint64_t)sent_ns);
  if (!identity->signs) return true;
  uint8_t tag[EVP_MAX_MD_SIZE];
  if (!HMAC(EVP_sha256(), identity->key, sizeof identity->key, datagram->bytes, body, tag, NULL)) {
    return false;
  }
  put_bytes(datagram->bytes + body, tag, TAG_BYTES);
  return true;
}
