// Big-endian numbers and the two hashes. Each put returns the place after what it wrote.
#ifndef TT_BYTES_H
#define TT_BYTES_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

#define TT_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define TT_FNV_BASIS 0xcbf29ce484222325U

static inline uint8_t *put_bytes(uint8_t *at, const void *bytes, size_t length) {
  memcpy(at, bytes, length);
  return at + length;
}

static inline uint8_t *put16(uint8_t *at, uint16_t value) {
  value = htobe16(value);
  return put_bytes(at, &value, sizeof value);
}

static inline uint8_t *put32(uint8_t *at, uint32_t value) {
  value = htobe32(value);
  return put_bytes(at, &value, sizeof value);
}

static inline uint8_t *put64(uint8_t *at, uint64_t value) {
  value = htobe64(value);
  return put_bytes(at, &value, sizeof value);
}

static inline uint64_t get_be(const uint8_t *at, size_t length) {
  uint64_t value = 0;
  for (size_t i = 0; i < length; i++) value = value << 8 | at[i];
  return value;
}

static inline uint64_t fnv1a(uint64_t hash, const void *bytes, size_t length) {
  for (size_t i = 0; i < length; i++) hash = (hash ^ ((const uint8_t *)bytes)[i]) * 0x100000001b3U;
  return hash;
}

// SplitMix64's output mix.
static inline uint64_t mix(uint64_t z) {
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
  z = (z ^ z >> 27) * 0x94d049bb133111ebU;
  return z ^ z >> 31;
}

#endif
