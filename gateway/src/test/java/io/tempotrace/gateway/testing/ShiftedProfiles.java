package io.tempotrace.gateway.testing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.store.disk.DurableFiles;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.function.IntToLongFunction;

/** Copies of a job's PyTorch profiles, each rank's clock moved. */
public final class ShiftedProfiles {
  private ShiftedProfiles() {}

  public static Path write(Path source, Path target, IntToLongFunction shiftUsOfRank)
      throws IOException {
    for (Path file : DurableFiles.list(source, ".gz")) {
      try (InputStream in = TextInput.open(file)) {
        JsonNode profile = Client.JSON.readTree(in);
        int rank = profile.at("/distributedInfo/rank").asInt();
        profile
            .get("traceEvents")
            .forEach(
                event ->
                    ((ObjectNode) event)
                        .put("ts", event.path("ts").asLong() + shiftUsOfRank.applyAsLong(rank)));
        Client.JSON.writeValue(target.resolve(rank + ".json").toFile(), profile);
      }
    }
    return target;
  }
}
