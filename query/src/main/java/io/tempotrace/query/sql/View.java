package io.tempotrace.query.sql;

import io.tempotrace.store.table.SpansView;
import java.nio.file.Path;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.duckdb.DuckDBConnection;

/** A relation that queries may name. */
public interface View {
  String name();

  /** The files that it reads; the engine is given no others. */
  List<Path> files();

  /** Creates it in a private engine, before that is locked. */
  void create(DuckDBConnection connection) throws SQLException;

  /** A view that is a query over files. */
  record OfFiles(String name, List<Path> files, String query) implements View {
    @Override
    public void create(DuckDBConnection connection) throws SQLException {
      try (Statement statement = connection.createStatement()) {
        statement.execute("CREATE VIEW " + name + " AS " + query);
      }
    }
  }

  static View spans(List<Path> files) {
    return new OfFiles("spans", files, SpansView.select(files));
  }
}
