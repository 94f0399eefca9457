// A queue pair connected to itself, on which an empty RDMA write makes the NIC take the time.
//
// ibv_post_send rings the doorbell at once, and here the GPU must ring it. So the send queue is
// written directly, which ties this to mlx5. The id travels as the write's immediate data, and the
// time comes with the completion on the receiving side, which libibverbs still manages.
#include <errno.h>
#include <infiniband/mlx5dv.h>
#include <infiniband/verbs.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "gte/devices.h"

enum { PORT = 1, QUEUE_DEPTH = 2 * TT_GTE_DEPTH };

typedef struct {
  struct mlx5_wqe_ctrl_seg control;
  struct mlx5_wqe_raddr_seg remote;
} empty_write;

typedef struct {
  tt_nic seam;
  struct ibv_context *context;
  struct ibv_pd *domain;
  struct ibv_cq_ex *completions;
  struct ibv_qp *pair;
  struct mlx5dv_qp queue;
  uint32_t posted;
  uint64_t doorbell_value;
  uint64_t gpu_counter, gpu_doorbell;
} verbs;

static bool prepare(tt_nic *seam, uint32_t id) {
  verbs *self = (verbs *)seam;
  struct ibv_recv_wr receive = {.wr_id = id};
  struct ibv_recv_wr *refused = NULL;
  if (ibv_post_recv(self->pair, &receive, &refused) != 0) return false;
  empty_write request = {0};
  mlx5dv_set_ctrl_seg(&request.control, (uint16_t)self->posted, MLX5_OPCODE_RDMA_WRITE_IMM, 0,
                      self->pair->qp_num, 0, sizeof request / 16, 0, htobe32(id));
  size_t index = self->posted++ % self->queue.sq.wqe_cnt;
  memcpy((char *)self->queue.sq.buf + index * self->queue.sq.stride, &request, sizeof request);
  memcpy(&self->doorbell_value, &request, sizeof self->doorbell_value);
  atomic_thread_fence(memory_order_seq_cst);
  return true;
}

static bool ring(tt_nic *seam, tt_gpu *gpu) {
  verbs *self = (verbs *)seam;
  uint32_t *counter = &self->queue.dbrec[MLX5_SND_DBR];
  uint32_t count = htobe32(self->posted & UINT16_MAX);
  if (!gpu) {
    *(volatile uint32_t *)counter = count;
    atomic_thread_fence(memory_order_seq_cst);
    *(volatile uint64_t *)self->queue.bf.reg = self->doorbell_value;
    // The register is write-combining memory.
    atomic_thread_fence(memory_order_seq_cst);
    return true;
  }
  if (!self->gpu_doorbell) {
    self->gpu_counter = gpu->map(gpu, counter, false);
    self->gpu_doorbell = gpu->map(gpu, self->queue.bf.reg, true);
  }
  return self->gpu_counter && self->gpu_doorbell &&
         gpu->store(gpu, self->gpu_counter, count, sizeof count) &&
         gpu->store(gpu, self->gpu_doorbell, self->doorbell_value, sizeof self->doorbell_value);
}

static tt_device_result poll_one(tt_nic *seam, tt_completion *out) {
  struct ibv_cq_ex *queue = ((verbs *)seam)->completions;
  int status = ibv_start_poll(queue, &(struct ibv_poll_cq_attr){0});
  if (status != 0) return status == ENOENT ? TT_DEVICE_PENDING : TT_DEVICE_FAILED;
  bool succeeded = queue->status == IBV_WC_SUCCESS;
  if (succeeded) {
    *out = (tt_completion){be32toh(ibv_wc_read_imm_data(queue)),
                           (int64_t)ibv_wc_read_completion_wallclock_ns(queue)};
  }
  ibv_end_poll(queue);
  return succeeded ? TT_DEVICE_READY : TT_DEVICE_FAILED;
}

static void close_nic(tt_nic *seam) {
  verbs *self = (verbs *)seam;
  if (self->pair) ibv_destroy_qp(self->pair);
  if (self->completions) ibv_destroy_cq(ibv_cq_ex_to_cq(self->completions));
  if (self->domain) ibv_dealloc_pd(self->domain);
  if (self->context) ibv_close_device(self->context);
  free(self);
}

static struct ibv_context *open_device(const char *name) {
  int count = 0;
  struct ibv_device **devices = ibv_get_device_list(&count);
  if (!devices) return NULL;
  struct ibv_context *context = NULL;
  for (int i = 0; i < count && !context; i++) {
    bool wanted = !name || strcmp(name, ibv_get_device_name(devices[i])) == 0;
    if (wanted && mlx5dv_is_supported(devices[i])) context = ibv_open_device(devices[i]);
  }
  ibv_free_device_list(devices);
  return context;
}

static bool create_completions(verbs *self) {
  struct ibv_device_attr_ex device = {0};
  if (ibv_query_device_ex(self->context, NULL, &device) != 0 ||
      device.completion_timestamp_mask == 0 || device.hca_core_clock == 0) {
    return false;
  }
  struct ibv_cq_init_attr_ex wanted = {
      .cqe = QUEUE_DEPTH,
      .wc_flags = IBV_WC_EX_WITH_IMM | IBV_WC_EX_WITH_COMPLETION_TIMESTAMP_WALLCLOCK};
  self->completions = ibv_create_cq_ex(self->context, &wanted);
  if (!self->completions) return false;
  // No coalescing. A device that refuses this has none to turn off.
  struct ibv_modify_cq_attr each_alone = {IBV_CQ_ATTR_MODERATE, {.cq_count = 1, .cq_period = 0}};
  ibv_modify_cq(ibv_cq_ex_to_cq(self->completions), &each_alone);
  return true;
}

static bool connect_to_itself(verbs *self) {
  struct ibv_port_attr port;
  if (ibv_query_port(self->context, PORT, &port) != 0 || port.state != IBV_PORT_ACTIVE)
    return false;
  struct ibv_qp_attr to = {
      .qp_state = IBV_QPS_INIT, .port_num = PORT, .qp_access_flags = IBV_ACCESS_REMOTE_WRITE};
  if (ibv_modify_qp(self->pair, &to,
                    IBV_QP_STATE | IBV_QP_PKEY_INDEX | IBV_QP_PORT | IBV_QP_ACCESS_FLAGS) != 0) {
    return false;
  }
  to = (struct ibv_qp_attr){.qp_state = IBV_QPS_RTR,
                            .path_mtu = port.active_mtu,
                            .dest_qp_num = self->pair->qp_num,
                            .max_dest_rd_atomic = 1,
                            .min_rnr_timer = 12,
                            .ah_attr = {.dlid = port.lid, .port_num = PORT, .grh.hop_limit = 1}};
  to.ah_attr.is_global = port.link_layer == IBV_LINK_LAYER_ETHERNET;
  if (ibv_query_gid(self->context, PORT, 0, &to.ah_attr.grh.dgid) != 0 ||
      ibv_modify_qp(self->pair, &to,
                    IBV_QP_STATE | IBV_QP_AV | IBV_QP_PATH_MTU | IBV_QP_DEST_QPN | IBV_QP_RQ_PSN |
                        IBV_QP_MAX_DEST_RD_ATOMIC | IBV_QP_MIN_RNR_TIMER) != 0) {
    return false;
  }
  to = (struct ibv_qp_attr){
      .qp_state = IBV_QPS_RTS, .timeout = 14, .retry_cnt = 7, .rnr_retry = 7, .max_rd_atomic = 1};
  return ibv_modify_qp(self->pair, &to,
                       IBV_QP_STATE | IBV_QP_TIMEOUT | IBV_QP_RETRY_CNT | IBV_QP_RNR_RETRY |
                           IBV_QP_SQ_PSN | IBV_QP_MAX_QP_RD_ATOMIC) == 0;
}

static const char *set_up(verbs *self, const char *device) {
  self->context = open_device(device);
  if (!self->context) return "no such mlx5 RDMA device could be opened";
  if (!create_completions(self)) return "the NIC has no completion timestamps";
  self->domain = ibv_alloc_pd(self->context);
  struct ibv_qp_init_attr wanted = {.send_cq = ibv_cq_ex_to_cq(self->completions),
                                    .recv_cq = ibv_cq_ex_to_cq(self->completions),
                                    .cap = {.max_send_wr = QUEUE_DEPTH,
                                            .max_recv_wr = QUEUE_DEPTH,
                                            .max_send_sge = 1,
                                            .max_recv_sge = 1},
                                    .qp_type = IBV_QPT_RC};
  self->pair = self->domain ? ibv_create_qp(self->domain, &wanted) : NULL;
  struct mlx5dv_obj direct = {.qp = {.in = self->pair, .out = &self->queue}};
  if (!self->pair || mlx5dv_init_obj(&direct, MLX5DV_OBJ_QP) != 0) {
    return "no queue pair could be made; check the limit on locked memory";
  }
  return connect_to_itself(self) ? NULL : "the NIC's port 1 is down, or refuses a loopback";
}

tt_nic *tt_verbs_open(const char *device, const char **reason) {
  verbs *self = calloc(1, sizeof *self);
  const char *problem = self ? set_up(self, device) : "out of memory";
  if (!problem) {
    self->seam = (tt_nic){prepare, ring, poll_one, close_nic};
    return &self->seam;
  }
  *reason = problem;
  if (self) close_nic(&self->seam);
  return NULL;
}
