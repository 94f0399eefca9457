/**
 * Puts tt-ext on OpenTelemetry's spans and requests. {@link io.tempotrace.sdk.TempoTrace} is the
 * way in.
 */
package io.tempotrace.sdk;
