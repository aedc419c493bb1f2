//! Stands in for `database` in a build without SQLite.

use std::io;
use std::path::Path;

use crate::model::InstanceManager;
use crate::part21::Encoding;
use crate::progress::Progress;

use super::document::Document;

fn unsupported<T>() -> io::Result<T> {
    Err(io::Error::other("this dataprobe was built without the `sqlite` feature"))
}

pub fn save(_: &Document, _: &Path, _: &Progress) -> io::Result<()> {
    unsupported()
}

pub enum Opening {}

pub struct Source {
    pub text: Vec<u8>,
    pub encoding: Encoding,
    pub schema: Option<String>,
}

impl Opening {
    pub fn new(_: &[u8], _: Option<&Path>) -> io::Result<(Self, Source)> {
        unsupported()
    }

    pub fn finish(
        self,
        _: InstanceManager,
        _: &mut Vec<String>,
        _: &Progress,
    ) -> io::Result<InstanceManager> {
        match self {}
    }
}
