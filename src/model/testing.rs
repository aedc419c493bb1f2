//! Small models for the unit tests of every floor.

use std::sync::Arc;

use crate::part21::InstanceId;
use crate::part21::testing::file_of;
use crate::progress::Progress;
use crate::registry::{Registry, Source};

use super::{Bytes, InstanceManager, ModelSchema, Original, Row};

/// An exchange file with a plain header around `data`.
pub fn file_text(data: &str) -> String {
    String::from_utf8(file_of(data.as_bytes())).unwrap()
}

/// A model of the whole file `bytes`. `declarations` are the inside of a schema; empty for no
/// schema.
pub fn model_of_file(declarations: &str, bytes: impl Into<Vec<u8>>) -> InstanceManager {
    let registry = (!declarations.is_empty()).then(|| {
        let text = format!("SCHEMA test;\n{declarations}\nEND_SCHEMA;").into();
        let registry = Registry::load(vec![Source { name: "test.exp".into(), text }]);
        let errors: Vec<_> = registry
            .findings()
            .iter()
            .filter(|found| found.is_error)
            .map(|found| &found.message)
            .collect();
        assert!(errors.is_empty(), "{errors:?}");
        Arc::new(registry)
    });
    let original = Original::read(Bytes::Heap(bytes.into()), None, &Progress::default()).unwrap();
    InstanceManager::new(original, ModelSchema { registry, is_stand_in: false })
}

/// A model of the records in `data`.
pub fn model(declarations: &str, data: &str) -> InstanceManager {
    model_of_file(declarations, file_text(data))
}

pub fn row(model: &InstanceManager, id: u64) -> Row {
    model.rows_with_id(InstanceId(id)).next().unwrap()
}
