#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "clock/time.h"
#include "codec/bytes.h"
#include "tracer/settings.h"

static const tt_span SPAN = {
    .trace_id = {1, 2}, .span_id = 3, .name = "work", .start.source = TT_SOURCE_CPU};
static char error[TT_ERROR_SIZE];

// Sets `variable` to the address of a new loopback socket.
static int listen_as(const char *variable, const char *scheme, int type) {
  int listener = socket(AF_INET, type, 0);
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  socklen_t length = sizeof address;
  CHECK(bind(listener, (struct sockaddr *)&address, length) == 0);
  CHECK(getsockname(listener, (struct sockaddr *)&address, &length) == 0);
  setsockopt(listener, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = 20},
             sizeof(struct timeval));
  char value[64];
  snprintf(value, sizeof value, "%s127.0.0.1:%d", scheme, ntohs(address.sin_port));
  setenv(variable, value, 1);
  return listener;
}

static int fresh_sink(void) {
  clearenv();
  setenv("TEMPOTRACE_BOUND_FILE", "no-such-file", 1);
  return listen_as("TEMPOTRACE_UDP", "", SOCK_DGRAM);
}

static tt_tracer *open_tracer(void) {
  tt_tracer *tracer = tt_tracer_open("test", error);
  CHECK(tracer != NULL);
  return tracer;
}

typedef struct {
  uint64_t records, sequence;
} heard;

static heard hear_all(int sink) {
  heard all = {0};
  uint8_t bytes[1500];
  while (recv(sink, bytes, sizeof bytes, MSG_DONTWAIT) > 0) {
    all.records += get_be(bytes + 6, 2);
    all.sequence = get_be(bytes + 26, 8);
  }
  close(sink);
  return all;
}

static void check_exits_well(pid_t child) {
  int status = -1;
  CHECK(waitpid(child, &status, 0) == child);
  CHECK_EQUAL(status, 0);
}

static void dropped_records_show_in_the_sequence(void) {
  int sink = fresh_sink();
  setenv("TEMPOTRACE_RING_SLOTS", "4", 1);
  tt_tracer *tracer = open_tracer();
  char essay[600] = "";
  memset(essay, 'x', sizeof essay - 1);
  tt_field field = tt_text(TT_KEY_KERNEL_NAME, essay);
  CHECK(!tt_record_span(tracer, &(tt_span){.fields = &field, .field_count = 1}));
  uint64_t kept = 0;
  for (int i = 0; i < 200; i++) kept += tt_record_span(tracer, &SPAN);
  CHECK(kept >= 3 && kept < 200);
  CHECK_EQUAL(tt_tracer_counts(tracer).dropped, 201 - kept);
  tt_tracer_close(tracer);
  heard all = hear_all(sink);
  CHECK_EQUAL(all.records, kept);
  CHECK_EQUAL(all.sequence, 201);
}

static void heartbeats_and_records_go_on_while_the_gateway_does_not_answer(void) {
  int sink = fresh_sink();
  int deaf = listen_as("TEMPOTRACE_URL", "http://", SOCK_STREAM);
  CHECK(listen(deaf, 4) == 0);
  setenv("TEMPOTRACE_TENANT", "9", 1);
  tt_tracer *tracer = open_tracer();
  CHECK_EQUAL(tt_trace_id_for(tracer, 1, 2).high >> 60, 9);
  uint8_t bytes[1500];
  for (int i = 0; i < 2; i++)
    CHECK(recv(sink, bytes, sizeof bytes, 0) > 0 && get_be(bytes + 6, 2) == 0);
  CHECK(tt_record_span(tracer, &SPAN));
  ssize_t length = 0;
  do {
    CHECK((length = recv(sink, bytes, sizeof bytes, 0)) > 0);
  } while (get_be(bytes + 6, 2) == 0);
  tt_ext header;
  CHECK(tt_ext_decode(bytes + length - TT_EXT_BYTES, TT_EXT_BYTES, &header) == NULL);
  CHECK(header.tenant == 9 && header.claim.source == TT_SOURCE_CPU);
  CHECK(header.claim.quality == TT_QUALITY_UNKNOWN && header.claim.uncertainty_ns == TT_UNBOUNDED);
  CHECK_EQUAL(tt_tracer_sampling(tracer).tier, 2);
  tt_tracer_close(tracer);
  close(deaf);
  close(sink);
}

static void exit_sends_what_is_left(void) {
  int sink = fresh_sink();
  pid_t child = fork();
  if (child == 0) {
    tt_tracer *tracer = open_tracer();
    for (int i = 0; i < 30; i++) CHECK(tt_record_span(tracer, &SPAN));
    exit(0);
  }
  check_exits_well(child);
  CHECK_EQUAL(hear_all(sink).records, 30);
}

static void a_forked_child_sends_nothing_of_its_parents(void) {
  int sink = fresh_sink();
  tt_tracer *tracer = open_tracer();
  for (int i = 0; i < 30; i++) CHECK(tt_record_span(tracer, &SPAN));
  pid_t child = fork();
  if (child == 0) {
    CHECK(!tt_record_span(tracer, &SPAN));
    tt_tracer_close(tracer);
    // The leak checker's own exit handler cannot follow a fork from several threads.
    _exit(0);
  }
  check_exits_well(child);
  CHECK(tt_record_span(tracer, &SPAN));
  tt_tracer_close(tracer);
  heard all = hear_all(sink);
  CHECK(all.records == 31 && all.sequence == 31);
}

// The kernel kills the child at its recording thread's first system call but the last.
static void recording_makes_no_system_call(void) {
  int sink = fresh_sink();
  pid_t child = fork();
  if (child == 0) {
    tt_tracer *tracer = open_tracer();
    struct sock_filter only_exit[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS)};
    CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    if (prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, only_exit}) != 0) {
      perror("system calls are not checked, for want of seccomp");
    }
    for (int i = 0; i < 20000; i++) {
      tt_record_span(tracer, &SPAN);
      tt_record_collective(tracer, &(tt_collective){0});
    }
    syscall(SYS_exit_group, 0);
  }
  check_exits_well(child);
  close(sink);
}

static void wrong_settings_are_named(void) {
  static const char *const wrong[][2] = {
      {"TEMPOTRACE_UDP", "gw:port"},      {"TEMPOTRACE_UDP", ":4319"}, {"TEMPOTRACE_UDP", "[::1"},
      {"TEMPOTRACE_URL", "gw:4318"},      {"TEMPOTRACE_TENANT", "16"}, {"TEMPOTRACE_DC", "eu"},
      {"TEMPOTRACE_TOKEN", "secret word"}};
  static tt_settings settings;
  for (size_t i = 0; i < TT_COUNT(wrong); i++) {
    clearenv();
    setenv(wrong[i][0], wrong[i][1], 1);
    CHECK(!tt_settings_read(&settings, NULL, error));
    CHECK(strstr(error, wrong[i][0]) && !strstr(error, "secret"));
  }
  clearenv();
  setenv("TEMPOTRACE_UDP", " [::1]:77\r", 1);
  setenv("SLURM_JOB_ID", "812", 1);
  CHECK(tt_settings_read(&settings, NULL, error));
  CHECK(strcmp(settings.host, "::1") == 0 && settings.port == 77 && !*settings.url);
  CHECK(strcmp(settings.job, "812") == 0);
  clearenv();
  setenv("TEMPOTRACE_URL", "https://gw:8443/", 1);
  CHECK(tt_settings_read(&settings, NULL, error));
  CHECK(strcmp(settings.host, "gw") == 0 && settings.port == 4319);
  CHECK(strcmp(settings.url, "https://gw:8443") == 0);
}

int main(void) {
  wrong_settings_are_named();
  exit_sends_what_is_left();
  recording_makes_no_system_call();
  dropped_records_show_in_the_sequence();
  a_forked_child_sends_nothing_of_its_parents();
  heartbeats_and_records_go_on_while_the_gateway_does_not_answer();
}
