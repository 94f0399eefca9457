package io.tempotrace.gateway.switches;

import io.tempotrace.p4.entries.EntriesFile;
import io.tempotrace.p4.pipeline.Program;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A request to change switches.
 *
 * @param program null to keep each switch's pipeline
 * @param entries null to keep each switch's entries
 * @param switches in the order of the roll-out; empty for those of the entries file, else all
 * @param force load even where the cookie matches, or where there would be no way back
 */
record Order(
    @Nullable Program program,
    @Nullable EntriesFile entries,
    List<String> switches,
    boolean dryRun,
    boolean force,
    boolean takeOver) {}
