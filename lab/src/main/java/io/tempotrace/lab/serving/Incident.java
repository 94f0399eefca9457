package io.tempotrace.lab.serving;

import io.tempotrace.svd.diagnosis.Cause;
import java.util.List;
import java.util.Set;

/**
 * A request that missed its objective, and meets it in a rerun without the faults.
 *
 * @param cause the injected fault; of two, the one whose removal saves more
 * @param suspendedNs how long another tenant truly had the GPU meanwhile
 */
public record Incident(
    Server server,
    Served served,
    Cause cause,
    Difficulty difficulty,
    List<Fault> faults,
    Set<Quirk> quirks,
    long suspendedNs) {
  public Incident(
      Server server,
      Served served,
      Cause cause,
      Difficulty difficulty,
      List<Fault> faults,
      Set<Quirk> quirks) {
    this(server, served, cause, difficulty, faults, quirks, 0);
  }
}
