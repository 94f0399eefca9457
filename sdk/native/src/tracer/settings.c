#include "tracer/settings.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "clock/bound.h"
#include "codec/bytes.h"
#include "codec/datagram.h"

// Leaves out the white space that an environment file with CRLF line ends puts around a value.
static bool text(const char *name, char *out, size_t size, char error[TT_ERROR_SIZE]) {
  const char *value = getenv(name);
  if (!value) return true;
  while (isspace((unsigned char)*value)) value++;
  size_t length = strlen(value);
  while (length > 0 && isspace((unsigned char)value[length - 1])) length--;
  if (length >= size) {
    snprintf(error, TT_ERROR_SIZE, "%s is too long; the most is %zu bytes", name, size - 1);
    return false;
  }
  if (length > 0) snprintf(out, size, "%.*s", (int)length, value);
  return true;
}

static bool number(const char *digits, long least, long most, long *out) {
  char *end = NULL;
  errno = 0;
  long value = strtol(digits, &end, 10);
  if (errno != 0 || end == digits || *end != '\0' || value < least || value > most) return false;
  *out = value;
  return true;
}

bool tt_setting_number(const char *name, long least, long most, long *out,
                       char error[TT_ERROR_SIZE]) {
  char digits[64] = "";
  if (!text(name, digits, sizeof digits, error)) return false;
  if (!*digits || number(digits, least, most, out)) return true;
  snprintf(error, TT_ERROR_SIZE, "%s is '%s'; give a whole number from %ld to %ld", name, digits,
           least, most);
  return false;
}

// Takes a name or [an IPv6 address] off the front. Returns the rest, or NULL if there is none.
static const char *take_host(const char *address, char host[TT_NAME_SIZE]) {
  bool bracketed = *address == '[';
  address += bracketed;
  size_t length = strcspn(address, bracketed ? "]" : ":/");
  if (length == 0 || length >= TT_NAME_SIZE || (bracketed && address[length] != ']')) return NULL;
  snprintf(host, TT_NAME_SIZE, "%.*s", (int)length, address);
  return address + length + bracketed;
}

static bool gateway(tt_settings *out, char error[TT_ERROR_SIZE]) {
  char udp[TT_NAME_SIZE] = "";
  if (!text("TEMPOTRACE_UDP", udp, sizeof udp, error) ||
      !text("TEMPOTRACE_URL", out->url, sizeof out->url, error)) {
    return false;
  }
  // With only TEMPOTRACE_UDP set, a guessed URL would send the token somewhere nobody named.
  if (!*udp && !*out->url) snprintf(out->url, sizeof out->url, "http://127.0.0.1:4318");
  if (*out->url) {
    bool http =
        strncasecmp(out->url, "http://", 7) == 0 || strncasecmp(out->url, "https://", 8) == 0;
    if (!http || !take_host(strchr(out->url, '/') + 2, out->host)) {
      snprintf(error, TT_ERROR_SIZE, "TEMPOTRACE_URL must look like http://gateway:4318");
      return false;
    }
    for (size_t end = strlen(out->url); out->url[end - 1] == '/'; end--) out->url[end - 1] = '\0';
  }
  const char *rest = *udp ? take_host(udp, out->host) : "";
  if (rest && (!*rest || (*rest == ':' && number(rest + 1, 1, UINT16_MAX, &out->port))))
    return true;
  snprintf(error, TT_ERROR_SIZE, "TEMPOTRACE_UDP is '%.100s'; give host:port, like gateway:4319",
           udp);
  return false;
}

static bool token(tt_settings *out, char error[TT_ERROR_SIZE]) {
  if (!text("TEMPOTRACE_TOKEN", out->token, sizeof out->token, error)) return false;
  for (const char *c = out->token; *c; c++) {
    if (*c <= ' ' || *c > '~') {
      snprintf(error, TT_ERROR_SIZE, "TEMPOTRACE_TOKEN must be printable ASCII without spaces");
      return false;
    }
  }
  return true;
}

static bool job(tt_settings *out, char error[TT_ERROR_SIZE]) {
  static const char *const names[] = {"TEMPOTRACE_JOB", "SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID",
                                      "TORCHELASTIC_RUN_ID"};
  for (size_t i = 0; i < TT_COUNT(names) && !*out->job; i++) {
    if (!text(names[i], out->job, sizeof out->job, error)) return false;
    // What torchrun sets when it was given no id.
    if (strcmp(out->job, "none") == 0) *out->job = '\0';
  }
  return true;
}

bool tt_settings_read(tt_settings *out, const char *service, char error[TT_ERROR_SIZE]) {
  *out = (tt_settings){.port = 4319, .tenant = -1, .dc = TT_GATEWAY_DC, .ring_slots = 8192};
  gethostname(out->node, sizeof out->node - 1);
  snprintf(out->bound_file, sizeof out->bound_file, "%s", tt_bound_path());
  if (!job(out, error)) return false;
  snprintf(out->service, sizeof out->service, "%s",
           service     ? service
           : *out->job ? out->job
                       : "job");
  return gateway(out, error) && token(out, error) &&
         text("TEMPOTRACE_BOUND_FILE", out->bound_file, sizeof out->bound_file, error) &&
         text("TEMPOTRACE_NODE", out->node, sizeof out->node, error) &&
         text("TEMPOTRACE_RACK", out->rack, sizeof out->rack, error) &&
         text("OTEL_SERVICE_NAME", out->service, sizeof out->service, error) &&
         tt_setting_number("TEMPOTRACE_TENANT", 0, 15, &out->tenant, error) &&
         tt_setting_number("TEMPOTRACE_DC", 0, 15, &out->dc, error) &&
         tt_setting_number("TEMPOTRACE_TIER", 1, 3, &out->tier, error) &&
         tt_setting_number("TEMPOTRACE_RING_SLOTS", 2, 1 << 20, &out->ring_slots, error);
}
