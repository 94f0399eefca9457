/**
 * Bytes to span batches. Every input first becomes OTLP protobuf, so that one decoder decides what
 * a span means whether it came over the network or from a file.
 */
package io.tempotrace.formats;
