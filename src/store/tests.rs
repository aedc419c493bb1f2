//! Opening and saving, through real files.
