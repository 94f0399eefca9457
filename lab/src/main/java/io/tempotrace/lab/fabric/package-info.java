/** A simulated RoCEv2 fabric whose switches send telemetry reports. */
package io.tempotrace.lab.fabric;
