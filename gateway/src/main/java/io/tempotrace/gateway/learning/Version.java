package io.tempotrace.gateway.learning;

/**
 * The outcome of one training. Only an accepted version has a file.
 *
 * @param labels all that the tenant had, the held-out ones included
 * @param rival the version that was in force then, or {@link Catalog#RULES}
 * @param verdict why it was accepted or not, in a sentence
 */
record Version(
    int number,
    long trainedNs,
    int labels,
    Scores crossValidated,
    Scores heldOut,
    int rival,
    boolean accepted,
    String verdict) {}
