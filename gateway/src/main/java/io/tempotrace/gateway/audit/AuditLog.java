package io.tempotrace.gateway.audit;

import io.tempotrace.gateway.access.Caller;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.store.table.Place;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Who changed what, and when. Thread-safe; calls block until the entry is on disk. */
public final class AuditLog {
  /** The actor of a change that came from a file. */
  public static final Actor FILES = new Actor("configuration", null);

  private static final LineTable.Shape SHAPE =
      new LineTable.Shape(
          "{time_ns: 'BIGINT', actor: 'VARCHAR', address: 'VARCHAR', action: 'VARCHAR', target: 'VARCHAR', outcome: 'VARCHAR', detail: 'VARCHAR'}",
          "time_ns",
          8);

  public record Actor(String name, @Nullable String address) {
    public static Actor of(RoutingContext routing) {
      var address = routing.request().remoteAddress();
      return new Actor(
          Caller.of(routing).toString(), address == null ? null : address.hostAddress());
    }
  }

  /** What is to be done. Its detail must hold no secret. */
  public record Change(Actor actor, String action, String target, String detail) {}

  record Entry(
      long timeNs,
      String actor,
      @Nullable String address,
      String action,
      String target,
      String outcome,
      String detail) {}

  private final Place place;
  private final LineTable table;
  private final LongSupplier clockMs;
  private long lastNs;

  public AuditLog(Path folder, LongSupplier clockMs) {
    this(Place.alone(folder), clockMs);
  }

  /** It writes even without room, into the disk's reserve: deleting a tenant needs an entry. */
  public AuditLog(Place place, LongSupplier clockMs) {
    this.place = place;
    this.table = new LineTable(place.own(), SHAPE, 8 << 20);
    this.clockMs = clockMs;
  }

  /** Logs the change and then makes it, so that none goes unlogged. A failure is a second entry. */
  public void around(Change change, Runnable work) {
    write(change, "accepted");
    try {
      work.run();
    } catch (RuntimeException e) {
      write(
          new Change(
              change.actor(), change.action(), change.target(), String.valueOf(e.getMessage())),
          "failed");
      throw e;
    }
  }

  /** Adds one entry, or throws {@link StoreException}. */
  public synchronized void write(Change change, String outcome) {
    // Distinct times keep the entries in order.
    lastNs = Math.max(lastNs + 1, clockMs.getAsLong() * 1_000_000);
    Actor actor = change.actor();
    try {
      table.append(
          List.of(
              new Entry(
                  lastNs,
                  actor.name(),
                  actor.address(),
                  change.action(),
                  change.target(),
                  outcome,
                  change.detail())));
    } catch (IOException | SQLException e) {
      throw new StoreException("cannot write the audit log", e);
    }
  }

  public LineTable.Source source() {
    try {
      return LineTable.inFolders(SHAPE, place.all());
    } catch (IOException e) {
      throw new StoreException("cannot read the audit log", e);
    }
  }
}
