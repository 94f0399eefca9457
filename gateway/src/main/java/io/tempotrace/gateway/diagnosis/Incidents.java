package io.tempotrace.gateway.diagnosis;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.svd.diagnosis.Diagnosis;
import java.io.IOException;
import java.util.Optional;

/** Finds why a stored trace missed its objective. */
public interface Incidents {
  /**
   * Empty if it missed none. Blocks.
   *
   * @throws ApiException with 404 if the tenant has no such trace
   */
  Optional<Diagnosis> diagnose(int tenant, TraceId id) throws IOException;
}
