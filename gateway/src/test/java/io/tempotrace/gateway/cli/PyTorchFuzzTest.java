package io.tempotrace.gateway.cli;

import io.tempotrace.core.testing.TestInputs;
import java.util.List;

/** PyTorch Profiler files of two ranks, read, matched and analysed. */
class PyTorchFuzzTest extends TraceFilesFuzzTest {
  private static final String RANK =
      """
      {'distributedInfo':{'rank':@,'world_size':2},'baseTimeNanoseconds':1700000000000000000,'host_name':'h@','traceEvents':[
       {'ph':'X','cat':'user_annotation','name':'ProfilerStep#1','pid':1,'tid':1,'ts':100,'dur':900},
       {'ph':'X','cat':'cuda_runtime','name':'cudaLaunchKernel','pid':1,'tid':1,'ts':110.5,'dur':5,'args':{'correlation':1}},
       {'ph':'X','cat':'kernel','name':'gemm','pid':0,'tid':7,'ts':120,'dur':1@0,'args':{'correlation':1,'grid':[1,2,1]}},
       {'ph':'X','cat':'cuda_runtime','name':'cudaEventRecord','pid':1,'tid':1,'ts':130,'dur':2,'args':{'correlation':2}},
       {'ph':'X','cat':'cuda_runtime','name':'cudaStreamWaitEvent','pid':1,'tid':1,'ts':135,'dur':2,'args':{'correlation':3}},
       {'ph':'X','cat':'cuda_sync','name':'Stream Wait Event','pid':0,'tid':9,'ts':136,'dur':1,'args':{'correlation':3,
        'cuda_sync_kind':'Stream Wait Event','wait_on_stream':7,'wait_on_cuda_event_record_corr_id':2}},
       {'ph':'X','cat':'cpu_op','name':'record_param_comms','pid':1,'tid':1,'ts':140,'dur':30,'args':{'Collective name':'allreduce',
        'dtype':'Float','In msg nelems':1024,'Group size':2,'Process Group Name':'0','Process Group Ranks':'[0, 1]','Seq':4}},
       {'ph':'X','cat':'user_annotation','name':'nccl:all_reduce','pid':1,'tid':1,'ts':142,'dur':20},
       {'ph':'X','cat':'cuda_runtime','name':'cudaLaunchKernel','pid':1,'tid':1,'ts':150,'dur':5,'args':{'correlation':4}},
       {'ph':'X','cat':'kernel','name':'ncclKernel_AllReduce_RING','pid':0,'tid':9,'ts':2@5,'dur':300,'args':{'correlation':4}},
       {'ph':'X','cat':'kernel','name':'ncclDevKernel_SendRecv','pid':0,'tid':9,'ts':600,'dur':30,'args':{'Collective name':'send','Dst Rank':1,'Src Rank':0}},
       {'ph':'X','cat':'cuda_runtime','name':'cudaDeviceSynchronize','pid':1,'tid':1,'ts':200,'dur':500,'args':{'correlation':5}},
       {'ph':'X','cat':'user_annotation','name':'ProfilerStep#2','pid':1,'tid':1,'ts':1000,'dur':200},
       {'ph':'X','cat':'user_annotation','name':'gloo:broadcast','pid':1,'tid':2,'ts':1010,'dur':20},
       {'ph':'X','cat':'gpu_memcpy','name':'Memcpy DtoH (Device -> Pageable)','pid':0,'tid':7,'ts':990,'dur':30}]}
      """;

  @Override
  protected List<byte[]> seeds() {
    return List.of(TestInputs.json(rank("0")), TestInputs.json(rank("0") + NEXT_FILE + rank("1")));
  }

  private static String rank(String number) {
    return RANK.replace("@", number);
  }
}
