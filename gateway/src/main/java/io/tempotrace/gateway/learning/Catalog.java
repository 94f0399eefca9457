package io.tempotrace.gateway.learning;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A tenant's versions, the oldest first, and which one is deployed.
 *
 * @param trainedUpToNs the time of the newest label that training has seen
 */
record Catalog(int deployed, long trainedUpToNs, List<Version> versions) {
  /** In place of a version: the rules alone. */
  static final int RULES = 0;

  static final Catalog EMPTY = new Catalog(RULES, 0, List.of());

  /** Of accepted versions, and again of rejected ones. */
  private static final int KEPT = 20;

  Catalog {
    versions = List.copyOf(versions);
  }

  static String name(int number) {
    return number == RULES ? "the rules alone" : "version " + number;
  }

  Optional<Version> find(int number) {
    return versions.stream().filter(version -> version.number() == number).findFirst();
  }

  Catalog deploying(int number) {
    return new Catalog(number, trainedUpToNs, versions);
  }

  Catalog with(Version added, long upToNs) {
    List<Version> kept = new ArrayList<>(versions);
    List<Version> alike =
        kept.stream()
            .filter(old -> old.accepted() == added.accepted() && old.number() != deployed)
            .toList();
    kept.removeAll(alike.subList(0, Math.max(0, alike.size() + 1 - KEPT)));
    kept.add(added);
    return new Catalog(added.accepted() ? added.number() : deployed, upToNs, kept);
  }
}
