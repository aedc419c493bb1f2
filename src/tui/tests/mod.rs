//! Tests through key events.
