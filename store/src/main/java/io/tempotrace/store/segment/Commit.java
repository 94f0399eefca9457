package io.tempotrace.store.segment;

import com.fasterxml.jackson.annotation.JsonPropertyOrder;
import java.util.List;

/**
 * One change to a tenant's shared segments.
 *
 * @param id random; first, so that it can be checked without reading the rest
 * @param whole whether {@code added} lists every live segment
 * @param fresh the files among {@code added} that hold new spans, unlike a compaction's
 * @param sweptAt files begun before this version may have been deleted as strays
 * @param forgottenMs spans that arrived until then were deleted, and must not be replayed
 */
@JsonPropertyOrder("id")
record Commit(
    String id,
    boolean whole,
    List<SegmentInfo> added,
    List<String> removed,
    List<String> fresh,
    long sweptAt,
    long forgottenMs) {}
