//! Values as JSON, without a schema.

use serde_json::{Value as Json, json};

use super::value::Value;

impl Value {
    /// `.T.` and `.F.` become booleans. What JSON has no form for is given as `{"text": …}`.
    pub(crate) fn to_json(&self) -> Json {
        match self {
            Self::Unset => Json::Null,
            Self::Integer(integer) => (*integer).into(),
            Self::Real(real) => (*real).into(),
            Self::String(text) => text.as_str().into(),
            Self::Binary(digits) => json!({ "binary": digits }),
            Self::Enumeration(item) if item == "T" || item == "F" => (item == "T").into(),
            Self::Enumeration(item) => json!({ "enum": item }),
            Self::Reference(id) => json!({ "ref": id.0 }),
            Self::Typed(name, value) => json!({ "type": name, "value": value.to_json() }),
            Self::List(elements) => elements.iter().map(Self::to_json).collect(),
            Self::Derived | Self::External(_) | Self::Malformed(_) => {
                json!({ "text": self.to_string() })
            }
        }
    }
}
