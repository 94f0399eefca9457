/**
 * Answers from traces: the causal graph, the critical path, search and guarded SQL. The analyses
 * are pure functions of a trace, so that {@code analyze} and {@code serve} give the same result.
 */
package io.tempotrace.query;
