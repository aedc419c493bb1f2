//! Making and changing instances by the names of entities and attributes, with typed values.

use crate::model::{Place, Row};
use crate::part21::Value;

use super::assign::{find_field, follow};
use super::error::{Result, refused};
use super::syntax::parse_path;
use super::transaction::Transaction;
use super::values::Shortfall;

impl Transaction {
    /// Makes an instance with its defaults and these values. `entity` may be several, joined by
    /// `+`. If a required value is left out, the instance is not yet complete.
    pub fn add<'n>(
        &mut self,
        entity: &str,
        values: impl IntoIterator<Item = (&'n str, Value)>,
    ) -> Result<Row> {
        let entities: Vec<&str> = entity.split('+').map(str::trim).collect();
        let row = self.create(&entities)?;
        for (attribute, value) in values {
            self.set_attribute(row, attribute, value)?;
        }
        self.settle_if_complete(row)?;
        Ok(row)
    }

    /// A reference to an instance.
    pub fn reference(&self, row: Row) -> Value {
        Value::Reference(self.model.id(row))
    }

    /// Sets an attribute, given as `name`, `entity.name` or `_1`. The value is brought into the
    /// attribute's type, and refused if it cannot be.
    pub fn set_attribute(&mut self, row: Row, name: &str, value: impl Into<Value>) -> Result<()> {
        let field = find_field(&self.model.instance(row), name)?;
        self.set_value(row, &Place::field(field), value.into(), Shortfall::Refused)
    }

    /// Sets what a path such as `location.coordinates[2]` leads to, and returns the instance that
    /// holds it.
    pub fn set_path(&mut self, row: Row, path: &str, value: impl Into<Value>) -> Result<Row> {
        let Some(steps) = parse_path(path) else {
            return refused(format!("{path} is not a path such as coordinates[2]"));
        };
        let (target, place) = follow(self.model.instance(row), &steps)?;
        let target = target.row;
        self.set_value(target, &place, value.into(), Shortfall::Refused)?;
        Ok(target)
    }

    /// Adds elements to the end of an aggregate, which may be unset. The record is read and
    /// written once, so pass all that go into it together.
    pub fn add_elements(&mut self, row: Row, name: &str, values: Vec<Value>) -> Result<()> {
        let field = find_field(&self.model.instance(row), name)?;
        self.extend(row, &Place::field(field), values)
    }
}
