package io.tempotrace.gateway.switches;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.protobuf.ByteString;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.config.P4Options;
import io.tempotrace.gateway.config.SwitchOptions;
import io.tempotrace.p4.entries.Difference;
import io.tempotrace.p4.entries.Entities;
import io.tempotrace.p4.pipeline.Pipeline;
import io.tempotrace.p4.pipeline.Schema;
import io.tempotrace.p4.runtime.Device;
import io.tempotrace.p4.runtime.Session;
import io.tempotrace.p4.runtime.SwitchException;
import io.tempotrace.store.disk.StoreException;
import io.vertx.core.Context;
import java.io.IOException;
import java.math.BigInteger;
import java.util.OptionalLong;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import p4.v1.P4RuntimeOuterClass.DigestList;

/**
 * One switch, and the thread that keeps it connected and in its desired state. Whoever talks to the
 * switch holds {@link #lock}; {@link #status} needs none, so a dead switch cannot delay it.
 */
final class ManagedSwitch implements Session.Listener {
  private static final Logger LOG = LoggerFactory.getLogger(ManagedSwitch.class);
  private static final AuditLog.Actor GATEWAY = new AuditLog.Actor("gateway", null);
  private static final long FIRST_RETRY_MS = 200;
  private static final long LAST_RECONNECT_MS = 3000;

  /** A restore that fails may have wiped the switch, so it is repeated far less often. */
  private static final long LAST_RESTORE_MS = 300_000;

  /** By a call, because gRPC servers hang up on clients that send frequent HTTP/2 pings. */
  private static final long HEARTBEAT_MS = 5000;

  final String name;
  final P4Options options;
  final ReentrantLock lock = new ReentrantLock();

  private final long id;
  private final DesiredFiles files;
  private final AuditLog audit;
  private final StreamReports reports;
  private final Context context;
  private final Semaphore wake = new Semaphore(0);
  private final LongAdder packetIns = new LongAdder();
  private final LongAdder digests = new LongAdder();

  private volatile BigInteger electionId;
  private volatile @Nullable Session session;
  private volatile @Nullable Desired desired;
  private volatile @Nullable Schema running;
  private volatile OptionalLong cookie = OptionalLong.empty();
  private volatile @Nullable String problem;
  private volatile @Nullable String damage;
  private volatile boolean stopped;

  /** The session's term in which the desired state was verified, or 0. */
  private volatile int verifiedTerm;

  private boolean recalled;

  ManagedSwitch(
      SwitchOptions entry,
      DesiredFiles files,
      AuditLog audit,
      StreamReports reports,
      Context context) {
    this.name = entry.name();
    this.id = entry.id();
    this.options = requireNonNull(entry.p4runtime());
    this.files = files;
    this.audit = audit;
    this.reports = reports;
    this.context = context;
    this.electionId = files.electionId(name).max(BigInteger.valueOf(options.electionId()));
  }

  /** The thread's body. */
  void run() {
    long retryMs = FIRST_RETRY_MS;
    try {
      while (!stopped) {
        long waitMs = HEARTBEAT_MS;
        lock.lockInterruptibly();
        try {
          tend();
          problem = null;
          retryMs = FIRST_RETRY_MS;
        } catch (RuntimeException e) {
          if (!stopped && !String.valueOf(e.getMessage()).equals(problem)) {
            LOG.warn("switch {}: {}", name, Excerpts.printable(String.valueOf(e.getMessage())));
          }
          problem = String.valueOf(e.getMessage());
          waitMs =
              Math.min(
                  retryMs,
                  standing() == Session.Standing.DISCONNECTED
                      ? LAST_RECONNECT_MS
                      : LAST_RESTORE_MS);
          retryMs = waitMs * 2;
        } finally {
          lock.unlock();
        }
        // A server that drops each stream at once must not be redialled in a tight loop.
        Thread.sleep(FIRST_RETRY_MS / 2);
        if (wake.tryAcquire(waitMs, TimeUnit.MILLISECONDS)) {
          wake.drainPermits();
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  void stop() {
    stopped = true;
    wake.release();
    Session current = session;
    if (current != null) {
      current.close();
    }
  }

  SwitchStatus status() {
    Session current = session;
    Session.Standing standing = standing();
    String why = damage != null ? damage : problem;
    if (current != null
        && (standing == Session.Standing.BACKUP || standing == Session.Standing.NO_PRIMARY)) {
      why = outbid(current);
    } else if (current != null && why == null) {
      why = current.ending();
    }
    boolean inSync =
        current != null && standing == Session.Standing.PRIMARY && verifiedTerm == current.term();
    return new SwitchStatus(
        name,
        options,
        standing,
        electionId,
        standing == Session.Standing.DISCONNECTED ? OptionalLong.empty() : cookie,
        desired,
        inSync,
        packetIns.sum(),
        digests.sum(),
        why);
  }

  /** Read from disk at the first use, so that large pipelines do not delay the gateway's start. */
  synchronized @Nullable Desired desired() {
    if (!recalled) {
      recalled = true;
      try {
        desired = files.read(name);
      } catch (IOException | InvalidYamlException e) {
        damage =
            "its stored state cannot be read ("
                + e.getMessage()
                + "); load the pipeline and the entries again";
        LOG.error("switch {}: {}", name, damage);
      }
    }
    return desired;
  }

  /** Why its stored state could not be read, or null. */
  @Nullable String damage() {
    return damage;
  }

  /** The switch has been verified to hold this, in that term, and it is on disk. */
  synchronized void adopt(Desired next, int term) {
    recalled = true;
    desired = next;
    damage = null;
    problem = null;
    verifiedTerm = term;
  }

  void nowRuns(Pipeline pipeline) {
    running = pipeline.schema();
    cookie = OptionalLong.of(pipeline.cookie());
  }

  /** Its state is in doubt: check it again once the lock is free. */
  void doubt() {
    verifiedTerm = 0;
    wake.release();
  }

  /** The live session, made now if there is none. Hold the lock. */
  Session connect() {
    Session current = session;
    if (current == null || current.standing() == Session.Standing.DISCONNECTED) {
      verifiedTerm = 0;
      running = null;
      current = new Session(context, options.server(), this);
      session = current;
      if (stopped) {
        current.close();
      }
      try {
        current.open(electionId);
      } catch (SwitchException e) {
        throw current.idWasTaken()
            ? new SwitchException(
                e.getMessage()
                    + "; another controller may have election id "
                    + electionId
                    + ": change election_id, or use --take-over")
            : e;
      }
    }
    return current;
  }

  /** The session if it is live, for reading, which needs neither the lock nor to be primary. */
  Session connected() {
    Session current = session;
    if (current == null || current.standing() == Session.Standing.DISCONNECTED) {
      throw new SwitchException(requireNonNullElse(status().problem(), "not connected yet"));
    }
    return current;
  }

  /**
   * The session, as primary. Hold the lock.
   *
   * @param fillVacancy bid higher if no controller is primary
   * @param takeOver bid higher even if another one is
   */
  Session claim(boolean fillVacancy, boolean takeOver, AuditLog.Actor actor) {
    Session current;
    try {
      current = connect();
    } catch (SwitchException e) {
      Session failed = session;
      if (!takeOver || failed == null || !failed.idWasTaken()) {
        throw e;
      }
      raiseId(failed.winningId(), actor);
      current = connect();
    }
    if ((fillVacancy && current.standing() == Session.Standing.NO_PRIMARY)
        || (takeOver && current.standing() == Session.Standing.BACKUP)) {
      raiseId(current.winningId(), actor);
      current.bid(electionId);
    }
    if (current.standing() != Session.Standing.PRIMARY) {
      throw new SwitchException(requireNonNullElse(current.ending(), outbid(current)));
    }
    return current;
  }

  @Override
  public void standingChanged() {
    wake.release();
  }

  @Override
  public void packetIn(ByteString payload) {
    packetIns.increment();
    reports.packetIn(id, payload.toByteArray());
  }

  @Override
  public void digests(DigestList list) {
    digests.add(list.getDataCount());
    Schema schema = running;
    if (schema != null) {
      list.getDataList()
          .forEach(data -> reports.digest(id, schema.digestFields(list.getDigestId(), data)));
    }
  }

  private Session.Standing standing() {
    Session current = session;
    return current == null ? Session.Standing.DISCONNECTED : current.standing();
  }

  private static String outbid(Session session) {
    if (session.standing() == Session.Standing.NO_PRIMARY) {
      return "no controller is primary since one with a higher election id left; the next load or change of entries claims the switch";
    }
    return "another controller is primary, with election id "
        + session.highestId()
        + "; stop it, or use --take-over";
  }

  private void raiseId(BigInteger next, AuditLog.Actor actor) {
    if (next.bitLength() > 128) {
      throw new SwitchException("the switch has seen the highest election id that there is");
    }
    audit.write(
        new AuditLog.Change(actor, "p4.take_over", name, "election id " + next), "accepted");
    try {
      files.saveElectionId(name, next);
    } catch (IOException e) {
      throw new StoreException("cannot store the election id", e);
    }
    electionId = next;
  }

  private void tend() {
    Desired wanted = desired();
    Session current = connect();
    int term = current.term();
    Device device = new Device(current);
    OptionalLong seen = device.cookie();
    boolean ours = wanted != null && seen.equals(OptionalLong.of(wanted.pipeline().cookie()));
    if (wanted != null && ours) {
      running = wanted.pipeline().schema();
    } else if (seen.isPresent() && (running == null || !seen.equals(cookie))) {
      running = device.schema();
    }
    cookie = seen;
    if (wanted != null
        && current.standing() == Session.Standing.PRIMARY
        && !(ours && verifiedTerm == term)) {
      verifiedTerm = 0;
      restore(device, wanted, !ours);
      verifiedTerm = term;
    }
  }

  private void restore(Device device, Desired wanted, boolean load) {
    Pipeline pipeline = wanted.pipeline();
    if (load) {
      audit.around(
          new AuditLog.Change(
              GATEWAY, "p4.restore", name, "pipeline " + Pipeline.label(pipeline.cookie())),
          () -> device.load(pipeline));
      nowRuns(pipeline);
    }
    Difference difference = device.compare(pipeline.schema(), wanted.entities(), Entities.NONE);
    if (!difference.isEmpty()) {
      audit.around(
          new AuditLog.Change(GATEWAY, "p4.restore", name, difference.summary()),
          () -> device.apply(pipeline.schema(), difference, wanted.entities()));
    }
    if (load || !difference.isEmpty()) {
      LOG.info(
          "switch {}: restored {}{}", name, load ? "the pipeline; " : "", difference.summary());
    }
  }
}
