#include "gte/devices.h"

tt_nic *tt_verbs_open(const char *device, const char **reason) {
  (void)device;
  *reason = "this build has no libibverbs";
  return NULL;
}
