package io.tempotrace.store;

import io.tempotrace.store.partition.Partition;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;

/** How spans get into a store's partitions: through a lone process's log, or a cluster's table. */
interface Inlet extends SpanSink {
  /** By tenant. */
  List<Partition> partitions();

  /** The memory of the spans that are not sealed yet. */
  long openBytes();

  /** Takes in what other processes have written. */
  void catchUp() throws IOException, SQLException;

  /** Its chore of each second. Returns whether more is due. */
  boolean keepUp() throws IOException, SQLException;

  /** Clears away what writers that died have left. */
  void tidy() throws IOException, SQLException;

  /** Deletes all of a tenant's spans. */
  void forget(int tenant) throws IOException, SQLException;

  /** Spans that arrived until then are gone, so a request that brings them again is no repeat. */
  void dropped(long arrivedMs);

  /** Writes what is waiting, and takes no more. */
  void stop() throws InterruptedException;

  /** Leaves every span in a segment. */
  void sealAll() throws IOException, SQLException;
}
