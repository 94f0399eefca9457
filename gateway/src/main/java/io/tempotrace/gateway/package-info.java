/** The listeners and the command line. The only module that wires the others together. */
package io.tempotrace.gateway;
