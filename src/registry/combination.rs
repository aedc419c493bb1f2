//! Which combinations of entities one instance may be.

use rustc_hash::FxHashSet;

use super::descriptor::{EntityId, SupertypeExpression};
use super::tables::Registry;
use crate::text::listed;

type Present = FxHashSet<EntityId>;

impl Registry {
    /// Whether an instance may be exactly these entities and their supertypes. The error says why
    /// not.
    pub fn check_combination(&self, parts: &[EntityId]) -> Result<(), String> {
        let all = self.with_supertypes(parts);
        let present: Present = all.iter().copied().collect();
        self.check_connected(parts)?;
        for &id in all.iter().rev() {
            let entity = self.entity(id);
            if entity.is_abstract
                && !entity.subtypes.iter().any(|subtype| present.contains(subtype))
            {
                return Err(match entity.subtypes.as_slice() {
                    [] => format!("{} is abstract and has no subtypes", entity.name),
                    subtypes => {
                        format!(
                            "{} is abstract: it needs a subtype, such as {}",
                            entity.name,
                            self.names(subtypes)
                        )
                    }
                });
            }
            for constraint in &entity.constraints {
                if let Some(expression) = &constraint.expression {
                    self.check_expression(expression, &present)
                        .map_err(|why| format!("{why} (subtypes of {})", entity.name))?;
                }
                let total_over = &constraint.total_over;
                if !total_over.is_empty()
                    && !total_over.iter().any(|subtype| present.contains(subtype))
                {
                    return Err(format!(
                        "every {} must also be one of {}",
                        entity.name,
                        self.names(total_over)
                    ));
                }
            }
        }
        Ok(())
    }

    fn names(&self, entities: &[EntityId]) -> String {
        listed(entities.iter().map(|&entity| &self.entity(entity).name), 4)
    }

    /// The parts must be joined to one another through supertypes that they share.
    fn check_connected(&self, parts: &[EntityId]) -> Result<(), String> {
        let Some((&first, others)) = parts.split_first() else {
            return Err("no entity is named".into());
        };
        let mut joined: Present = self.lineage(first).iter().copied().collect();
        let mut apart = others.to_vec();
        while let Some(&stranger) = apart.first() {
            let before = apart.len();
            apart.retain(|&part| {
                let touches = self.lineage(part).iter().any(|entity| joined.contains(entity));
                if touches {
                    joined.extend(self.lineage(part));
                }
                !touches
            });
            if apart.len() == before {
                let first = &self.entity(first).name;
                let stranger = &self.entity(stranger).name;
                return Err(format!("{first} and {stranger} have no supertype in common"));
            }
        }
        Ok(())
    }

    fn check_expression(
        &self,
        expression: &SupertypeExpression,
        present: &Present,
    ) -> Result<(), String> {
        let chosen = |part: &SupertypeExpression| -> Vec<EntityId> {
            part.entities().into_iter().filter(|entity| present.contains(entity)).collect()
        };
        let wanted = chosen(expression);
        let Some(&first) = wanted.first() else { return Ok(()) };
        match expression {
            SupertypeExpression::Entity(_) => Ok(()),
            SupertypeExpression::AndOr(parts) => {
                parts.iter().try_for_each(|part| self.check_expression(part, present))
            }
            SupertypeExpression::And(parts) => {
                match parts.iter().find(|part| chosen(part).is_empty()) {
                    Some(absent) => {
                        let needed = absent.entities();
                        let any = if needed.len() > 1 { "one of " } else { "" };
                        Err(format!(
                            "{} must be combined with {any}{}",
                            self.entity(first).name,
                            self.names(&needed)
                        ))
                    }
                    None => parts.iter().try_for_each(|part| self.check_expression(part, present)),
                }
            }
            // An entity may be named in several alternatives: one of them must account for all that
            // is present.
            SupertypeExpression::OneOf(parts) => {
                let mut refusal = None;
                for (part, covered) in parts.iter().map(|part| (part, chosen(part))) {
                    let Some(&mine) = covered.first() else { continue };
                    let verdict = match wanted.iter().find(|entity| !covered.contains(entity)) {
                        Some(&other) => Err(format!(
                            "{} and {} exclude each other",
                            self.entity(mine).name,
                            self.entity(other).name
                        )),
                        None => self.check_expression(part, present),
                    };
                    match verdict {
                        Ok(()) => return Ok(()),
                        Err(why) => refusal = refusal.or(Some(why)),
                    }
                }
                refusal.map_or(Ok(()), Err)
            }
        }
    }
}
