package io.tempotrace.query.sql.worker;

import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.QueryException;
import io.tempotrace.query.sql.SqlEngine;
import io.tempotrace.query.sql.SqlLimits;
import io.tempotrace.query.sql.SqlResult;
import io.tempotrace.query.sql.View;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Supplier;

/** The worker process: runs one query at a time, each in a fresh DuckDB, until its input closes. */
public final class WorkerMain {
  private final Pipe pipe = new Pipe(System.in, System.out);
  private final BlockingQueue<Pipe.Received> inbox = new LinkedBlockingQueue<>();
  private volatile Cancellation running = new Cancellation();

  private SqlEngine engine = new SqlEngine(SqlLimits.DEFAULT, true);

  private WorkerMain() {}

  public static void main(String[] arguments) throws IOException, InterruptedException {
    WorkerMain worker = new WorkerMain();
    System.setOut(System.err);
    worker.engine.query(
        "FROM spans", Map.of("spans", () -> View.spans(List.of())), 1, new Cancellation());
    new Thread(worker::listen, "listener").start();
    try {
      worker.pipe.send(Pipe.Message.READY);
      while (true) {
        worker.answer(worker.inbox.take());
      }
    } finally {
      Runtime.getRuntime().halt(1);
    }
  }

  /** On its own thread, so that even a runaway query ends with the gateway. */
  private void listen() {
    try {
      while (true) {
        Pipe.Received received = pipe.receive();
        if (received.message() == Pipe.Message.CANCEL) {
          running.cancel();
        } else {
          running = received.message() == Pipe.Message.VIEW ? running : new Cancellation();
          inbox.add(received);
        }
      }
    } catch (IOException gatewayGone) {
      Runtime.getRuntime().halt(0);
    }
  }

  private void answer(Pipe.Received request) throws IOException {
    Pipe.Query query = request.query();
    Map<String, Supplier<View>> views = new HashMap<>();
    query.views().forEach(name -> views.put(name, () -> fetch(name)));
    SqlResult result = null;
    if (!engine.limits().equals(query.limits())) {
      engine.close();
      engine = new SqlEngine(query.limits(), true);
    }
    try {
      if (request.message() == Pipe.Message.EXPORT) {
        engine.export(request.export(), views, request.scratch(), pipe.sink(), running);
      } else {
        result = engine.query(query.sql(), views, query.maxRows(), running);
      }
    } catch (QueryException e) {
      pipe.send(Pipe.Message.REFUSED, e.code().name(), String.valueOf(e.getMessage()));
      return;
    } catch (OutOfMemoryError | StackOverflowError e) {
      pipe.send(
          Pipe.Message.REFUSED,
          QueryException.Code.QUERY_TOO_LARGE.name(),
          "a value of the result is too large");
      return;
    } catch (RuntimeException e) {
      pipe.send(Pipe.Message.FAILED, e.toString());
      return;
    }
    if (result == null) {
      pipe.send(Pipe.Message.END);
    } else {
      pipe.send(result);
    }
  }

  private View fetch(String name) {
    try {
      pipe.send(Pipe.Message.NEED_VIEW, name);
      return inbox.take().view();
    } catch (IOException | InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }
}
