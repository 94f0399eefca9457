// The tt-ext v3 header, the sketch clock and the sampling decision. All are pure functions.
#ifndef TEMPOTRACE_EXT_H
#define TEMPOTRACE_EXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TT_UNBOUNDED (-1)
#define TT_EXT_BYTES 53
#define TT_EXT_WIDE_BYTES 57
#define TT_EXT_TEXT_SIZE 77
#define TT_SKETCH_BYTES 32
#define TT_CHAIN_LEVELS 6

typedef enum { TT_SOURCE_GTE, TT_SOURCE_SW_GCC, TT_SOURCE_CPU } tt_source;
typedef enum { TT_QUALITY_OK, TT_QUALITY_DEGRADED, TT_QUALITY_UNKNOWN } tt_quality;

// What a timestamp says about its own error.
typedef struct {
  tt_source source;
  tt_quality quality;
  int64_t uncertainty_ns;  // or TT_UNBOUNDED
} tt_claim;

// Lamport time and the participants so far. All zero at a trace's root.
typedef struct {
  uint64_t lamport;
  uint8_t sketch[TT_SKETCH_BYTES];
} tt_logical;

typedef struct {
  uint8_t tenant;
  bool wide;       // the 57-byte form, which holds bounds over 655 us
  int64_t ptp_ns;  // TAI
  tt_claim claim;
  tt_logical time;
} tt_ext;

// Returns the length. A bound is rounded up; one that does not fit becomes unbounded and UNKNOWN.
size_t tt_ext_encode(const tt_ext *header, uint8_t out[TT_EXT_WIDE_BYTES]);
void tt_ext_format(const tt_ext *header, char out[TT_EXT_TEXT_SIZE]);

// These return NULL, or what is wrong. Text is base64url, base64 or hex.
const char *tt_ext_decode(const uint8_t *bytes, size_t length, tt_ext *out);
const char *tt_ext_parse(const char *text, tt_ext *out);
const char *tt_ext_parse_chain(const char *text, tt_ext out[TT_CHAIN_LEVELS], size_t *levels);

// Level 0 is the plain sketch, and 1 to 6 are a chain's.
uint64_t tt_participant_hash(uint8_t tenant, uint8_t dc, uint8_t level, const char *name);
void tt_sketch_add(tt_logical *time, uint8_t tenant, uint8_t dc, uint8_t level, const char *name);
void tt_sketch_add_rank(tt_logical *time, uint8_t tenant, uint8_t dc, uint8_t level, uint32_t rank);

// A local event of the participant whose bits are in `self`.
void tt_logical_tick(tt_logical *time, const tt_logical *self);
// Takes in what a message carried; tick afterwards. Another tenant's header changes nothing.
void tt_logical_merge(tt_logical *time, uint8_t tenant, const tt_ext *received);

uint64_t tt_step_seed(uint64_t seed, uint64_t step);
bool tt_step_sampled(uint64_t seed, uint64_t step, double rate);

#ifdef __cplusplus
}
#endif
#endif
