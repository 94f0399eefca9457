/** A Spark job that analyses a day of stored traces with the gateway's own code. */
package io.tempotrace.spark;
