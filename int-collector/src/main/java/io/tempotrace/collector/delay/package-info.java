/** The paper's PAC: each flow's paths and their delays, and each port's queue, from reports. */
package io.tempotrace.collector.delay;
