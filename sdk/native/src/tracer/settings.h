// The TEMPOTRACE_ variables, checked and copied.
#ifndef TT_SETTINGS_H
#define TT_SETTINGS_H

#include "tempotrace/tracer.h"

enum { TT_NAME_SIZE = 256, TT_LONG_SIZE = 4096 };

typedef struct {
  char host[TT_NAME_SIZE];
  long port;
  char url[TT_LONG_SIZE];  // empty if the gateway is not to be asked
  char token[TT_LONG_SIZE];
  char bound_file[TT_LONG_SIZE];
  char node[TT_NAME_SIZE], rack[TT_NAME_SIZE], service[TT_NAME_SIZE], job[TT_NAME_SIZE];
  long tenant;  // -1 to take the token's from the gateway
  long dc;
  long tier;  // 0 to follow the gateway
  long ring_slots;
} tt_settings;

bool tt_settings_read(tt_settings *out, const char *service, char error[TT_ERROR_SIZE]);
// Leaves `out` as it is if the variable is not set.
bool tt_setting_number(const char *name, long least, long most, long *out,
                       char error[TT_ERROR_SIZE]);

#endif
