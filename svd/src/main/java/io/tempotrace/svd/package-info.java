/**
 * Says why a request missed its objective. A trace becomes a request, is compared with its
 * baselines, and is judged by rules and, where there is one, a model.
 */
package io.tempotrace.svd;
