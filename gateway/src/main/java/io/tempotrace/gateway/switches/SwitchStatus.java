package io.tempotrace.gateway.switches;

import io.tempotrace.gateway.config.P4Options;
import io.tempotrace.p4.runtime.Session;
import java.math.BigInteger;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * What the gateway last knew of a switch.
 *
 * @param cookie of the pipeline in force
 * @param inSync whether the desired state was verified since the gateway last became primary
 */
record SwitchStatus(
    String name,
    P4Options options,
    Session.Standing standing,
    BigInteger electionId,
    OptionalLong cookie,
    @Nullable Desired desired,
    boolean inSync,
    long packetIns,
    long digests,
    @Nullable String problem) {}
