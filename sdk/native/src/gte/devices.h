// The seam between the engine and the hardware. Tests put simulated devices behind it.
#ifndef TT_DEVICES_H
#define TT_DEVICES_H

#include "clock/bound.h"
#include "clock/calibrator.h"
#include "tempotrace/gte.h"

typedef enum { TT_DEVICE_FAILED = -1, TT_DEVICE_PENDING, TT_DEVICE_READY } tt_device_result;

typedef struct tt_host tt_host;
struct tt_host {
  int64_t (*now_ns)(tt_host *self);  // UTC
  tt_bound (*bound)(tt_host *self);
  void (*close)(tt_host *self);
};

// One CUDA stream, with TT_GTE_DEPTH slots that take the GPU's time.
typedef struct tt_gpu tt_gpu;
struct tt_gpu {
  bool (*record)(tt_gpu *self, size_t slot);
  tt_device_result (*read)(tt_gpu *self, size_t slot, int64_t *gpu_ns);
  // The GPU's time now, on a stream of its own. This waits.
  bool (*sample)(tt_gpu *self, int64_t *gpu_ns);
  // The address at which the GPU sees host memory or a device's register; 0 if it cannot.
  uint64_t (*map)(tt_gpu *self, void *address, bool is_register);
  // Makes the stream store 4 or 8 bytes when it gets here.
  bool (*store)(tt_gpu *self, uint64_t address, uint64_t value, size_t bytes);
  void (*close)(tt_gpu *self);
};

typedef struct {
  uint32_t id;     // of the work request
  int64_t tai_ns;  // the NIC's PTP clock
} tt_completion;

typedef struct tt_nic tt_nic;
struct tt_nic {
  // Queues an RDMA write, which does not start until a doorbell rings.
  bool (*prepare)(tt_nic *self, uint32_t id);
  // Rings it from the GPU's stream, or with no GPU, now.
  bool (*ring)(tt_nic *self, tt_gpu *gpu);
  tt_device_result (*poll)(tt_nic *self, tt_completion *out);
  void (*close)(tt_nic *self);
};

tt_host *tt_host_open(void);
// These give NULL, and say why, where the hardware or its driver is missing.
tt_gpu *tt_cuda_open(void *stream, const char **reason);
tt_nic *tt_verbs_open(const char *device, const char **reason);

// Takes over the devices. The GPU and the NIC may be NULL, and then `reason` says why.
tt_gte *tt_gte_open_with(tt_host *host, tt_gpu *gpu, tt_nic *nic, const char *reason);

// Times `count` writes from the host's doorbell to the NIC's stamp, with ids from UINT32_MAX down.
// Returns NULL, or what failed.
const char *tt_measure_propagation(tt_host *host, tt_nic *nic, double *delays_ns, size_t count);

#endif
