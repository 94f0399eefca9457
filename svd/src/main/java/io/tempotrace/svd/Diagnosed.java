package io.tempotrace.svd;

import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.svd.diagnosis.Diagnosis;
import org.jspecify.annotations.Nullable;

/**
 * An analysis whose path shows derived stages, with its diagnosis.
 *
 * @param diagnosis null unless it missed its objective
 */
public record Diagnosed(Analysis analysis, @Nullable Diagnosis diagnosis) {}
