//! Whole things in the samples.
