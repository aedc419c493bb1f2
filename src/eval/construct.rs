//! Instances that exist only during evaluation: constructors, partial values and `||`.

use std::rc::Rc;

use super::attribute::access_to;
use super::code::{Access, Site};
use super::datum::{Built, Datum, sort_of};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use crate::registry::{AttributeId, EntityId};

impl Evaluator<'_> {
    /// A built instance as it is, or a copy of one from the file.
    fn built(&mut self, instance: &Datum) -> Evaluated<Option<Rc<Built>>> {
        let copy = match (instance, self.layout(instance)) {
            (Datum::Instance(_), Some(layout)) => self.copy(instance, &layout.leaves, None)?,
            _ => instance.clone(),
        };
        Ok(if let Datum::Built(built) = copy { Some(built) } else { None })
    }

    /// An instance of `entities` with the explicit attributes of `original`: all, or those declared
    /// in one entity.
    fn copy(
        &mut self,
        original: &Datum,
        entities: &[EntityId],
        declared_in: Option<EntityId>,
    ) -> Evaluated<Datum> {
        let Some(layout) = self.layout(original) else { return Ok(Datum::Indeterminate) };
        let mut values = Vec::new();
        for slot in layout.slots.iter().filter(|slot| !slot.derived || declared_in.is_some()) {
            if declared_in
                .is_none_or(|entity| self.registry.attribute(slot.attribute).owner == entity)
            {
                values.push((
                    slot.attribute,
                    self.read(original, access_to(self.registry, layout, slot.attribute))?,
                ));
            }
        }
        Built::datum(self.program.types.class(entities), values)
    }

    /// `instance\entity` on its own.
    pub(super) fn part(&mut self, instance: &Datum, entity: EntityId) -> Evaluated<Datum> {
        if self.is_instance_of(instance, entity) {
            self.copy(instance, &[entity], Some(entity))
        } else {
            Ok(Datum::Indeterminate)
        }
    }

    /// `left || right`.
    pub(super) fn combine(&mut self, left: &Datum, right: &Datum) -> Evaluated<Datum> {
        let (Some(first), Some(second)) = (self.built(left)?, self.built(right)?) else {
            return Ok(self.undefined(&[left, right], || {
                format!("|| cannot join {} and {}", sort_of(left), sort_of(right))
            }));
        };
        let class = self.program.types.combined_class(&first.class, &second.class);
        let is_kept =
            |(id, _): &&(AttributeId, Datum)| second.values.iter().all(|(other, _)| other != id);
        Built::datum(
            class,
            first.values.iter().filter(is_kept).chain(&second.values).cloned().collect(),
        )
    }

    /// The instance with one attribute changed. The file is never changed: its instances are
    /// copied.
    pub(super) fn with_attribute(
        &mut self,
        instance: Datum,
        site: &Site,
        value: Datum,
    ) -> Evaluated<Datum> {
        let Some(mut built) = self.built(&instance)? else { return Ok(instance) };
        let Access::Field(field) = self.access(&Datum::Built(built.clone()), site) else {
            return Ok(instance);
        };
        let Some(slot) = built.class.layout.slots.get(field as usize) else { return Ok(instance) };
        let attribute = slot.attribute;
        // An instance that nothing else holds is changed in place.
        drop(instance);
        Rc::make_mut(&mut built).set(attribute, value)?;
        Ok(Datum::Built(built))
    }
}
