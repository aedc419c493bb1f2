//! part21
