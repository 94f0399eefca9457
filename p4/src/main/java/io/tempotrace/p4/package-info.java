/** Loads P4 programs and their forwarding state onto switches, over P4Runtime. */
package io.tempotrace.p4;
