package io.tempotrace.gateway.switches;

import io.tempotrace.p4.entries.Entities;
import io.tempotrace.p4.entries.EntriesFile;
import io.tempotrace.p4.pipeline.Pipeline;

/** What one switch is to hold. */
record Desired(Pipeline pipeline, EntriesFile file, Entities entities) {
  static Desired of(String switchName, Pipeline pipeline, EntriesFile file) {
    return new Desired(pipeline, file, file.resolve(switchName, pipeline.schema()));
  }
}
