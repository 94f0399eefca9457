package io.tempotrace.formats.otlp;

import io.tempotrace.core.clock.ClockGate;
import io.tempotrace.core.span.Span;

/**
 * What the receiver of a request knows beyond its bytes.
 *
 * @param tenant for spans that name none
 * @param dc for spans that name none, or {@link Span#ABSENT}
 * @param pinned whether the sender has proved to be that tenant, so that every span is theirs
 */
public record DecodeContext(
    DecodeLimits limits, int tenant, int dc, ClockGate clocks, boolean pinned) {
  public DecodeContext(DecodeLimits limits, int tenant, int dc, ClockGate clocks) {
    this(limits, tenant, dc, clocks, false);
  }

  public static final DecodeContext DEFAULT =
      new DecodeContext(DecodeLimits.DEFAULT, 0, Span.ABSENT, ClockGate.OPEN);
}
