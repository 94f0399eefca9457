/** The simulated data that {@code serve --demo} shows. */
package io.tempotrace.lab.demo;
