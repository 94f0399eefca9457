#include "tracer/poller.h"

#include <curl/curl.h>
#include <jansson.h>
#include <stdlib.h>

#include "clock/time.h"
#include "codec/bytes.h"

enum { TIMEOUT_MS = 1000, RETRY_MS = 5000, MIN_POLL_MS = 100, MAX_POLL_MS = 60000 };

struct tt_poller {
  CURLM *multi;
  CURL *request;
  bool waiting, warned;
  int64_t next_ns;
  size_t length;
  char body[8192];
};

static size_t collect(char *bytes, size_t size, size_t count, void *argument) {
  tt_poller *self = argument;
  size_t length = size * count;
  if (length > sizeof self->body - self->length) return 0;
  memcpy(self->body + self->length, bytes, length);
  self->length += length;
  return length;
}

tt_poller *tt_poller_open(const tt_settings *settings) {
  if (!*settings->url) return NULL;
  tt_poller *self = calloc(1, sizeof *self);
  if (!self) return NULL;
  self->request = curl_easy_init();
  self->multi = curl_multi_init();
  if (!self->request || !self->multi) {
    tt_poller_close(self);
    return NULL;
  }
  char url[TT_LONG_SIZE + 64];
  int length = snprintf(url, sizeof url, "%s/api/v1/sampling", settings->url);
  if (settings->tenant >= 0) {
    snprintf(url + length, sizeof url - (size_t)length, "?tenant=%ld", settings->tenant);
  }
  curl_easy_setopt(self->request, CURLOPT_URL, url);
  curl_easy_setopt(self->request, CURLOPT_TIMEOUT_MS, (long)TIMEOUT_MS);
  curl_easy_setopt(self->request, CURLOPT_NOSIGNAL, 1L);
  // The datagrams need a direct route anyway, and a cluster's web proxy should not see the token.
  curl_easy_setopt(self->request, CURLOPT_PROXY, "");
  curl_easy_setopt(self->request, CURLOPT_WRITEFUNCTION, collect);
  curl_easy_setopt(self->request, CURLOPT_WRITEDATA, self);
  if (*settings->token) {
    curl_easy_setopt(self->request, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
    curl_easy_setopt(self->request, CURLOPT_XOAUTH2_BEARER, settings->token);
  }
  return self;
}

static bool lists(const json_t *array, const char *word) {
  for (size_t i = 0; i < json_array_size(array); i++) {
    const char *each = json_string_value(json_array_get(array, i));
    if (each && strcmp(each, word) == 0) return true;
  }
  return false;
}

static bool parse(const tt_poller *self, tt_orders *out, int *poll_ms) {
  static const char *const sources[] = {"GTE", "SW_GCC", "CPU"};
  json_t *root = json_loadb(self->body, self->length, 0, NULL);
  json_t *trusted = NULL;
  json_int_t floor_ns = 0;
  json_int_t ceiling_ns = 0;
  int tenant = 0;
  tt_orders orders = {0};
  bool valid = root &&
               json_unpack(root, "{s:i,s:i,s:F,s:F,s:i,s:{s:I,s:I,s:o}}", "tenant", &tenant, "tier",
                           &orders.tier, "compute_rate", &orders.compute_rate, "communication_rate",
                           &orders.communication_rate, "poll_ms", poll_ms, "policy", "floor_ns",
                           &floor_ns, "ceiling_ns", &ceiling_ns, "trusted", &trusted) == 0 &&
               tenant >= 0 && tenant <= 15 && orders.tier >= 1 && orders.tier <= 3;
  if (valid) {
    orders.tenant = (uint8_t)tenant;
    orders.policy = (tt_policy){.floor_ns = floor_ns, .ceiling_ns = ceiling_ns};
    for (size_t i = 0; i < TT_COUNT(sources); i++) {
      orders.policy.untrusted[i] = !lists(trusted, sources[i]);
    }
    *out = orders;
  }
  json_decref(root);
  return valid;
}

// Returns NULL, or what went wrong.
static const char *answer(tt_poller *self, CURLcode result, tt_orders *out, int *poll_ms) {
  if (result != CURLE_OK) return curl_easy_strerror(result);
  long status = 0;
  curl_easy_getinfo(self->request, CURLINFO_RESPONSE_CODE, &status);
  if (status == 401 || status == 403)
    return "refused; check TEMPOTRACE_TOKEN and TEMPOTRACE_TENANT";
  return status == 200 && parse(self, out, poll_ms) ? NULL : "the answer is not a gateway's";
}

tt_poll tt_poller_step(tt_poller *self, int64_t monotonic_ns, tt_orders *out) {
  if (!self || (!self->waiting && monotonic_ns < self->next_ns)) return TT_POLL_IDLE;
  if (!self->waiting) {
    self->length = 0;
    if (curl_multi_add_handle(self->multi, self->request) != CURLM_OK) return TT_POLL_FAILED;
    self->waiting = true;
  }
  int count = 0;
  curl_multi_perform(self->multi, &count);
  const CURLMsg *done = curl_multi_info_read(self->multi, &count);
  if (!done) return TT_POLL_WAITING;

  int poll_ms = 0;
  const char *problem = answer(self, done->data.result, out, &poll_ms);
  curl_multi_remove_handle(self->multi, self->request);
  self->waiting = false;
  int64_t pause_ms = problem ? RETRY_MS : min64(max64(poll_ms, MIN_POLL_MS), MAX_POLL_MS);
  self->next_ns = monotonic_ns + pause_ms * TT_MS;
  if (problem && !self->warned) {
    fprintf(stderr, "tempotrace: no tier or policy from TEMPOTRACE_URL: %s\n", problem);
    self->warned = true;
  }
  return problem ? TT_POLL_FAILED : TT_POLL_ANSWERED;
}

void tt_poller_close(tt_poller *self) {
  if (!self) return;
  if (self->waiting) curl_multi_remove_handle(self->multi, self->request);
  curl_easy_cleanup(self->request);
  curl_multi_cleanup(self->multi);
  free(self);
}
