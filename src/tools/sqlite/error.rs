//! Why a database cannot be written or read.

use std::fmt::{self, Display, Formatter};

use crate::progress::Cancelled;
use crate::text::{listed, printable};

#[derive(Debug, thiserror::Error)]
pub enum SqliteError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error("{}", printable(&.0.to_string()))]
    Engine(#[from] rusqlite::Error),
    #[error("it is an SQLite database, but not one that dataprobe wrote")]
    Foreign,
    #[error("it is a database of format version {0}, which needs a newer dataprobe")]
    Newer(i64),
    #[error("its table {0}, which only dataprobe may change, is damaged")]
    Damaged(&'static str),
    #[error("{} is missing; delete rows or set values to NULL instead of dropping or renaming", printable(.0))]
    Missing(String),
    #[error("the file has {0} types of record, and a database is limited to {1} tables")]
    TooManyTables(usize, usize),
    #[error("{}", printable(&listed(.0.iter().map(|bad| format!("[{bad}]")), 10)))]
    BadValues(Vec<BadValue>),
}

#[derive(Debug)]
pub struct BadValue {
    pub table: String,
    pub row: i64,
    pub column: String,
    pub reason: String,
}

impl Display for BadValue {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "table {}, row {}, column {}: {}",
            self.table, self.row, self.column, self.reason
        )
    }
}
