/** The second stage: XGBoost models that are trained on labelled incidents, and their scores. */
package io.tempotrace.svd.model;
