#include "tempotrace/ext.h"

#include <ctype.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>

#include "codec/bytes.h"

enum { VERSION = 3, UNIT_NS = 10, MAX_BASE64 = TT_EXT_TEXT_SIZE - 1 };

static const char WRONG_LENGTH[] = "a header has 53 or 57 bytes";
static const char WRONG_ALPHABET[] = "the text is neither base64 nor hex";

size_t tt_ext_encode(const tt_ext *header, uint8_t out[TT_EXT_WIDE_BYTES]) {
  // TT_UNBOUNDED is huge as an unsigned number, so it saturates too.
  uint64_t bound_ns = (uint64_t)header->claim.uncertainty_ns;
  if (bound_ns > UINT32_MAX) bound_ns = UINT32_MAX;
  uint64_t units = (bound_ns + UNIT_NS - 1) / UNIT_NS;
  if (units > UINT16_MAX) units = UINT16_MAX;
  bool unbounded = header->wide ? bound_ns == UINT32_MAX : units == UINT16_MAX;

  out[0] = (uint8_t)(header->tenant << 4 | VERSION);
  put64(out + 1, (uint64_t)header->ptp_ns);
  out[9] = (uint8_t)header->claim.source;
  out[10] = (uint8_t)(unbounded ? TT_QUALITY_UNKNOWN : header->claim.quality);
  put16(out + 11, (uint16_t)units);
  put64(out + 13, header->time.lamport);
  put_bytes(out + 21, header->time.sketch, TT_SKETCH_BYTES);
  if (!header->wide) return TT_EXT_BYTES;
  put32(out + TT_EXT_BYTES, (uint32_t)bound_ns);
  return TT_EXT_WIDE_BYTES;
}

void tt_ext_format(const tt_ext *header, char out[TT_EXT_TEXT_SIZE]) {
  uint8_t bytes[TT_EXT_WIDE_BYTES];
  int length = EVP_EncodeBlock((unsigned char *)out, bytes, (int)tt_ext_encode(header, bytes));
  for (int i = 0; i < length; i++) {
    if (out[i] == '+') out[i] = '-';
    if (out[i] == '/') out[i] = '_';
    if (out[i] == '=') out[i] = '\0';
  }
}

const char *tt_ext_decode(const uint8_t *bytes, size_t length, tt_ext *out) {
  if (length != TT_EXT_BYTES && length != TT_EXT_WIDE_BYTES) return WRONG_LENGTH;
  if ((bytes[0] & 15) != VERSION) return "byte 0 does not give version 3";
  if (bytes[9] > TT_SOURCE_CPU) return "byte 9 (ts_source) is not 0, 1 or 2";
  if (bytes[10] > TT_QUALITY_UNKNOWN) return "byte 10 (clk_quality) is not 0, 1 or 2";
  bool wide = length == TT_EXT_WIDE_BYTES;
  uint64_t bound = wide ? get_be(bytes + TT_EXT_BYTES, 4) : get_be(bytes + 11, 2);
  *out = (tt_ext){.tenant = bytes[0] >> 4,
                  .wide = wide,
                  .ptp_ns = (int64_t)get_be(bytes + 1, 8),
                  .claim = {bytes[9], bytes[10], (int64_t)(wide ? bound : bound * UNIT_NS)},
                  .time.lamport = get_be(bytes + 13, 8)};
  memcpy(out->time.sketch, bytes + 21, TT_SKETCH_BYTES);
  if (bound == (wide ? UINT32_MAX : UINT16_MAX)) {
    out->claim = (tt_claim){bytes[9], TT_QUALITY_UNKNOWN, TT_UNBOUNDED};
  }
  return NULL;
}

static const char *parse_hex(const char *text, size_t length, tt_ext *out) {
  uint8_t bytes[TT_EXT_WIDE_BYTES] = {0};
  if (length % 2 != 0 || length > 2 * sizeof bytes) return WRONG_LENGTH;
  for (size_t i = 0; i < length; i++) {
    int digit = OPENSSL_hexchar2int((unsigned char)text[i]);
    if (digit < 0) return WRONG_ALPHABET;
    bytes[i / 2] = (uint8_t)(bytes[i / 2] << 4 | digit);
  }
  return tt_ext_decode(bytes, length / 2, out);
}

static const char *parse_base64(const char *text, size_t length, tt_ext *out) {
  if (length > 0 && length % 4 == 0 && text[length - 1] == '=') length--;
  // libcrypto wants whole groups in the standard alphabet.
  unsigned char standard[MAX_BASE64];
  memset(standard, 'A', sizeof standard);
  for (size_t i = 0; i < length; i++) {
    unsigned char c = (unsigned char)text[i];
    if (c == '=' || isspace(c)) return WRONG_ALPHABET;
    standard[i] = c == '-' ? '+' : c == '_' ? '/' : c;
  }
  uint8_t bytes[TT_EXT_WIDE_BYTES];
  if (EVP_DecodeBlock(bytes, standard, MAX_BASE64) != TT_EXT_WIDE_BYTES) return WRONG_ALPHABET;
  return tt_ext_decode(bytes, length * 3 / 4, out);
}

static const char *parse(const char *text, size_t length, tt_ext *out) {
  for (; length > 0 && isspace((unsigned char)*text); length--) text++;
  while (length > 0 && isspace((unsigned char)text[length - 1])) length--;
  return length > MAX_BASE64 ? parse_hex(text, length, out) : parse_base64(text, length, out);
}

const char *tt_ext_parse(const char *text, tt_ext *out) { return parse(text, strlen(text), out); }

const char *tt_ext_parse_chain(const char *text, tt_ext out[TT_CHAIN_LEVELS], size_t *levels) {
  for (size_t level = 0; level < TT_CHAIN_LEVELS; level++) {
    size_t length = strcspn(text, ",");
    const char *problem = parse(text, length, &out[level]);
    if (problem) return problem;
    if (out[level].tenant != out[0].tenant) return "the chain's headers name different tenants";
    if (text[length] == '\0') {
      *levels = level + 1;
      return NULL;
    }
    text += length + 1;
  }
  return "a chain has at most 6 headers";
}
