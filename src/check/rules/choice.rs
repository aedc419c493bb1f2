//! Which rules the user has asked for.

use crate::express::AlgorithmKind;
use crate::registry::{Item, Registry, WhereRule, rule_label};
use crate::text::suggestion;

/// A name is `owner.label`, or `owner` for all rules of an entity, type or global rule.
#[derive(Clone, Copy)]
pub struct RuleChoice<'a> {
    pub none: bool,
    /// Empty for all.
    pub only: &'a [String],
    pub skipped: &'a [String],
}

impl RuleChoice<'_> {
    pub const ALL: Self = Self { none: false, only: &[], skipped: &[] };

    pub fn admits(&self, owner: &str, label: &str) -> bool {
        let names_it = |name: &String| names_rule(name, owner, label);
        !self.none
            && (self.only.is_empty() || self.only.iter().any(names_it))
            && !self.skipped.iter().any(names_it)
    }

    /// A message for each name that chooses no rule.
    pub fn mistakes(&self, registry: &Registry) -> Vec<String> {
        self.only.iter().chain(self.skipped).filter_map(|name| mistake(registry, name)).collect()
    }
}

fn names_rule(name: &str, owner: &str, label: &str) -> bool {
    match name.trim().split_once('.') {
        Some((own, own_label)) => {
            own.eq_ignore_ascii_case(owner) && own_label.eq_ignore_ascii_case(label)
        }
        None => name.trim().eq_ignore_ascii_case(owner),
    }
}

fn mistake(registry: &Registry, name: &str) -> Option<String> {
    let owner = name.split('.').next().unwrap_or_default().trim();
    let Some(item) = registry.main_schema().and_then(|schema| registry.resolve(schema, owner))
    else {
        let hint = suggestion(owner, registry.item_names());
        return Some(format!("{} has no rule {name}{hint}", registry.name()));
    };
    let declared = match item {
        Item::Entity(id) => &*registry.entity(id).name,
        Item::Type(id) => &*registry.defined_type(id).name,
        _ => owner,
    };
    if !declared.eq_ignore_ascii_case(owner) {
        return Some(format!(
            "there is no rule {name}: those of {owner} go by the name {declared}"
        ));
    }
    let labels = labels_of(registry, item)?;
    if labels.iter().any(|label| names_rule(name, owner, label)) {
        None
    } else if labels.is_empty() {
        Some(format!("there is no rule {name}: {owner} declares none"))
    } else {
        Some(format!("there is no rule {name}: {owner} has {}", labels.join(", ")))
    }
}

/// `None` for a global rule that cannot be parsed.
fn labels_of(registry: &Registry, item: Item) -> Option<Vec<Box<str>>> {
    let own = |rules: &[WhereRule]| rules.iter().map(|rule| rule.label.clone()).collect();
    Some(match item {
        Item::Entity(id) => own(&registry.entity(id).where_rules),
        Item::Type(id) => own(&registry.defined_type(id).where_rules),
        Item::Algorithm(id) if registry.algorithm(id).kind == AlgorithmKind::Rule => {
            let conditions = registry.parsed_algorithm(id).ok()?.conditions.iter().enumerate();
            conditions.map(|(position, (label, _))| rule_label(label.as_ref(), position)).collect()
        }
        _ => Vec::new(),
    })
}
