//! What `zgate check` reports.
