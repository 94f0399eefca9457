package io.tempotrace.core.health;

import java.util.LinkedHashMap;
import java.util.Map;

/** A map that forgets the least used: every restart of a daemon can bring a new name. */
final class Recent<V> extends LinkedHashMap<String, V> {
  private static final long serialVersionUID = 1L;
  private static final int CAPACITY = 64;

  Recent() {
    super(16, 0.75f, true);
  }

  @Override
  protected boolean removeEldestEntry(Map.Entry<String, V> eldest) {
    return size() > CAPACITY;
  }
}
