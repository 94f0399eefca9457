#include "check.h"
#include "codec/bytes.h"
#include "codec/datagram.h"

typedef struct {
  tt_ext input;
  uint8_t dc;
  const char *nodes[8];
  const char *hex, *text;
  tt_ext decoded;
} header_vector;

typedef struct {
  uint8_t tenant, dc, level;
  const char *node;
  uint64_t hash;
} participant_vector;

typedef struct {
  uint8_t tenant, dc;
  uint32_t rank;
  const char *levels[TT_CHAIN_LEVELS];
} chain_vector;

typedef struct {
  uint64_t seed, step, step_seed;
  bool compute, communication;
} step_vector;

typedef struct {
  const tt_span *span;
  const char *ext;
  const tt_collective *collective;
  const tt_claim *claim;
} record_vector;

typedef struct {
  tt_identity identity;
  const char *token;
  uint64_t sequence;
  int64_t sent_ns;
  const record_vector *records;
  const char *hex;
} datagram_vector;

#include "vectors.h"

static void check_hex(const uint8_t *bytes, size_t length, const char *expected) {
  char hex[2 * TT_DATAGRAM_BYTES + 1] = "";
  for (size_t i = 0; i < length; i++) snprintf(hex + 2 * i, 3, "%02x", bytes[i]);
  if (strcmp(hex, expected) != 0) fprintf(stderr, "got  %s\nwant %s\n", hex, expected);
  CHECK(strcmp(hex, expected) == 0);
}

static void check_parses_as(const char *text, const tt_ext *expected) {
  tt_ext parsed;
  CHECK(tt_ext_parse(text, &parsed) == NULL);
  CHECK(parsed.tenant == expected->tenant && parsed.wide == expected->wide);
  CHECK(parsed.ptp_ns == expected->ptp_ns);
  CHECK(memcmp(&parsed.claim, &expected->claim, sizeof parsed.claim) == 0);
  CHECK(memcmp(&parsed.time, &expected->time, sizeof parsed.time) == 0);
}

static void header_matches(const header_vector *vector) {
  tt_ext header = vector->input;
  for (const char *const *node = vector->nodes; *node; node++) {
    tt_sketch_add(&header.time, header.tenant, vector->dc, 0, *node);
  }
  uint8_t bytes[TT_EXT_WIDE_BYTES];
  check_hex(bytes, tt_ext_encode(&header, bytes), vector->hex);
  char text[TT_EXT_TEXT_SIZE];
  tt_ext_format(&header, text);
  CHECK(strcmp(text, vector->text) == 0);
  check_parses_as(vector->text, &vector->decoded);
  check_parses_as(vector->hex, &vector->decoded);

  char padded[96];
  snprintf(padded, sizeof padded, " %s%s\r\n", text, header.wide ? "" : "=");
  for (char *c = padded; (c = strpbrk(c, "-_"));) *c = *c == '-' ? '+' : '/';
  check_parses_as(padded, &vector->decoded);
}

static void datagram_matches(const datagram_vector *vector) {
  tt_identity identity = vector->identity;
  if (vector->token) CHECK(tt_identity_use_token(&identity, vector->token));
  tt_datagram datagram;
  tt_datagram_begin(&datagram, &identity);
  for (const record_vector *each = vector->records; each->span || each->collective; each++) {
    uint8_t record[512];
    size_t length = TT_COLLECTIVE_BYTES;
    tt_ext header;
    if (each->ext) CHECK(tt_ext_parse(each->ext, &header) == NULL);
    if (each->span) {
      length = tt_span_encode(each->span, record, sizeof record);
    } else {
      tt_collective_encode(each->collective, each->claim, record);
    }
    CHECK(tt_datagram_add(&datagram, record, length, each->ext ? &header : NULL));
  }
  CHECK(tt_datagram_finish(&datagram, &identity, vector->sequence, vector->sent_ns));
  check_hex(datagram.bytes, datagram.length, vector->hex);
}

static void sketches_and_sampling_match(void) {
  for (const participant_vector *v = PARTICIPANTS; v < PARTICIPANTS + TT_COUNT(PARTICIPANTS); v++) {
    CHECK(tt_participant_hash(v->tenant, v->dc, v->level, v->node) == v->hash);
  }
  for (const chain_vector *v = CHAINS; v < CHAINS + TT_COUNT(CHAINS); v++) {
    for (int level = 1; level <= TT_CHAIN_LEVELS; level++) {
      tt_logical time = {0};
      tt_sketch_add_rank(&time, v->tenant, v->dc, (uint8_t)level, v->rank);
      check_hex(time.sketch, TT_SKETCH_BYTES, v->levels[level - 1]);
    }
  }
  for (const step_vector *v = STEPS; v < STEPS + TT_COUNT(STEPS); v++) {
    CHECK(tt_step_seed(v->seed, v->step) == v->step_seed);
    CHECK(tt_step_sampled(v->seed, v->step, 0.01) == v->compute);
    CHECK(tt_step_sampled(v->seed, v->step, 0.1) == v->communication);
  }
}

static void parse_refuses_what_is_no_header(void) {
  tt_ext header;
  for (size_t i = 0; i < TT_COUNT(INVALID); i++) CHECK(tt_ext_parse(INVALID[i], &header) != NULL);
  for (size_t length = 0; length < 200; length++) {
    char text[200] = "";
    for (size_t i = 0; i < length; i++) text[i] = (char)(1 + noise(255));
    CHECK(tt_ext_parse(text, &header) != NULL);
  }
}

static void a_chain_has_one_tenant_and_six_levels_at_most(void) {
  const char *a = HEADERS[0].text;
  char text[600];
  tt_ext chain[TT_CHAIN_LEVELS];
  size_t levels = 0;
  snprintf(text, sizeof text, "%s, %s", a, a);
  CHECK(tt_ext_parse_chain(text, chain, &levels) == NULL && levels == 2);
  snprintf(text, sizeof text, "%s,%s", a, HEADERS[1].text);
  CHECK(tt_ext_parse_chain(text, chain, &levels) != NULL);
  snprintf(text, sizeof text, "%s,%s,%s,%s,%s,%s,%s", a, a, a, a, a, a, a);
  CHECK(tt_ext_parse_chain(text, chain, &levels) != NULL);
}

static void the_logical_clock_merges_only_its_own_tenant(void) {
  tt_logical time = {3, {1}};
  tt_logical_merge(&time, 1, &(tt_ext){.tenant = 2, .time = {99, {8}}});
  tt_logical_merge(&time, 1, &(tt_ext){.tenant = 1, .time = {7, {2}}});
  tt_logical_tick(&time, &(tt_logical){0, {4}});
  CHECK(time.lamport == 8 && time.sketch[0] == 7);
  time.lamport = UINT64_MAX;
  tt_logical_tick(&time, &time);
  CHECK(time.lamport == UINT64_MAX);
}

static void a_span_never_passes_its_buffer(void) {
  char name[301] = "";
  for (size_t i = 0; i < 300; i++) name[i] = "\xc3\xa9"[i % 2];
  const tt_field fields[] = {tt_named("key", tt_integer(TT_KEY_NAMED, INT64_MAX)),
                             tt_named("k", tt_text(TT_KEY_NAMED, name)), tt_link(TT_EDGE_WAIT, 1)};
  const tt_span span = {.name = name, .fields = fields, .field_count = 3};
  size_t whole = 52 + 1 + 254 + 14 + 306 + 10;
  for (size_t capacity = 1; capacity <= whole; capacity++) {
    uint8_t *exact = malloc(capacity);
    CHECK_EQUAL(tt_span_encode(&span, exact, capacity), capacity < whole ? 0 : whole);
    // Cut between two characters.
    if (capacity == whole) CHECK_EQUAL(exact[52], 254);
    free(exact);
  }
}

int main(void) {
  for (size_t i = 0; i < TT_COUNT(HEADERS); i++) header_matches(&HEADERS[i]);
  for (size_t i = 0; i < TT_COUNT(DATAGRAMS); i++) datagram_matches(&DATAGRAMS[i]);
  sketches_and_sampling_match();
  parse_refuses_what_is_no_header();
  a_chain_has_one_tenant_and_six_levels_at_most();
  the_logical_clock_merges_only_its_own_tenant();
  a_span_never_passes_its_buffer();
}
