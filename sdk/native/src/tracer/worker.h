// For code that does its own work on a tracer's thread, as the NCCL plugin does.
#ifndef TT_WORKER_H
#define TT_WORKER_H

#include "tempotrace/tracer.h"

// Called every few milliseconds, and a last time at the end.
typedef void (*tt_work)(tt_tracer *tracer, bool last);

tt_tracer *tt_tracer_open_with(const char *service, tt_work work, char error[TT_ERROR_SIZE]);
// Empties the ring. Only on the tracer's thread.
void tt_tracer_drain(tt_tracer *tracer);
// Counts records that were lost before they got to the ring.
void tt_tracer_count_dropped(tt_tracer *tracer, uint64_t records);

#endif
