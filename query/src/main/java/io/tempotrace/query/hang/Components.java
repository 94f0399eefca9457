package io.tempotrace.query.hang;

import java.util.Arrays;

/** Tarjan's strongly connected components, without recursion: a chain of waits can be long. */
final class Components {
  private static final int NONE = -1;

  private Components() {}

  /** Whether each node lies on a cycle from which no edge leads out. */
  static boolean[] inClosedCycle(int[][] edges) {
    int[] component = of(edges);
    boolean[] leaks = new boolean[edges.length];
    for (int node = 0; node < edges.length; node++) {
      for (int target : edges[node]) {
        leaks[component[node]] |= component[target] != component[node];
      }
    }
    boolean[] closed = new boolean[edges.length];
    for (int node = 0; node < edges.length; node++) {
      closed[node] = edges[node].length > 0 && !leaks[component[node]];
    }
    return closed;
  }

  private static int[] of(int[][] edges) {
    int[] component = new int[edges.length];
    Arrays.fill(component, NONE);
    int[] order = new int[edges.length];
    int[] low = new int[edges.length];
    int[] nextEdge = new int[edges.length];
    int[] path = new int[edges.length];
    int[] pending = new int[edges.length];
    int visited = 0;
    int waiting = 0;
    for (int start = 0; start < edges.length; start++) {
      path[0] = start;
      for (int depth = order[start] == 0 ? 0 : NONE; depth >= 0; ) {
        int node = path[depth];
        if (order[node] == 0) {
          order[node] = low[node] = ++visited;
          pending[waiting++] = node;
        }
        if (nextEdge[node] < edges[node].length) {
          int target = edges[node][nextEdge[node]++];
          if (order[target] == 0) {
            path[++depth] = target;
          } else if (component[target] == NONE) {
            low[node] = Math.min(low[node], order[target]);
          }
          continue;
        }
        while (low[node] == order[node] && component[node] == NONE) {
          component[pending[--waiting]] = node;
        }
        if (--depth >= 0) {
          low[path[depth]] = Math.min(low[path[depth]], low[node]);
        }
      }
    }
    return component;
  }
}
