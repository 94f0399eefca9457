package io.tempotrace.gateway.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.tempotrace.core.testing.TestInputs;
import java.io.IOException;
import java.util.List;

/** Flight Recorder dumps, as pickles and as JSON, read and searched for a hang. */
class FlightRecorderFuzzTest extends TraceFilesFuzzTest {
  private static final String DUMP =
      """
      {'version':'2.9','entries':[
        {'pg_id':0,'process_group':['0','default_pg'],'collective_seq_id':6,'profiling_name':'nccl:all_reduce','input_sizes':[[8,4]],
         'input_dtypes':['Float'],'time_created_ns':1758610505592919033,'time_discovered_completed_ns':1758610505592919933,'retired':true},
        {'pg_id':0,'process_group':['0','default_pg'],'collective_seq_id':%d,'p2p_seq_id':1,'is_p2p':%s,'profiling_name':'nccl:%s',
         'state':'scheduled','timeout_ms':600000,'time_created_ns':1758610505592929034,'retired':false}],
       'pg_config':{'0':{'name':'0','ranks':'[0, 1, 2]'}},
       'pg_status':{'0':{'last_enqueued_collective':'7','last_completed_collective':'6'}}}
      """;

  /** Protocol 2: a dump with one entry, and a memo, a tuple and a long. */
  private static final String PICKLE =
      "\200\2}q\0(X\7\0\0\0entries](}(X\r\0\0\0process_groupX\1\0\0\0000q\1h\1\206"
          + "X\21\0\0\0collective_seq_idK\6X\16\0\0\0profiling_nameX\14\0\0\0nccl:barrier"
          + "X\17\0\0\0time_created_ns\212\10\371\323\"\364\357\326g\30X\7\0\0\0retired\211ueu.";

  @Override
  protected List<byte[]> seeds() throws IOException {
    List<String> real =
        shared("flight-recorder/lock_gil_1st/_dump_9", "flight-recorder/gpu_error_1st/_dump_7")
            .stream()
            .map(dump -> new String(dump, ISO_8859_1))
            .toList();
    return List.of(
        TestInputs.json(
            DUMP.formatted(7, false, "broadcast")
                + NEXT_FILE
                + DUMP.formatted(6, true, "recv 1<-0")),
        PICKLE.getBytes(ISO_8859_1),
        (String.join(NEXT_FILE, real) + NEXT_FILE + PICKLE).getBytes(ISO_8859_1));
  }
}
