/**
 * Joins the parts of a trace that crossed data centres, and says what slowed the crossing. It is
 * told the spans by {@link io.tempotrace.query.stitch.Sources}, so files and gateways agree.
 */
package io.tempotrace.query.stitch;
