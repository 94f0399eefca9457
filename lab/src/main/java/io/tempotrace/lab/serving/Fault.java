package io.tempotrace.lab.serving;

import io.tempotrace.svd.diagnosis.Cause;

/**
 * Something that is done to the server. Its cause is the label; what the spans then show is up to
 * the {@link Engine}.
 *
 * @param cause {@link Cause#UNKNOWN} is a stall in front of the server, which no stage records
 * @param severity from 0, harmless, to 1
 * @param timing from 0 to 1: how early it sets in, relative to the traced request
 */
public record Fault(Cause cause, double severity, double timing) {}
