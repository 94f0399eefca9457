/** A model server simulated by mechanism, with faults injected as causes. */
package io.tempotrace.lab.serving;
