//! Tells the findings that another model, or an earlier state of this one, has too.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use crate::model::InstanceManager;

use super::code::Code;
use super::finding::Finding;

/// The findings of a model, without the model.
///
/// A finding is the same as an old one of its cause and attribute if its record has the same id,
/// or else the same text but for ids: a file that is exported again has new ones. Each old finding
/// accounts for one new one at most.
#[derive(Clone, Debug, Default)]
pub struct Baseline {
    keys: Vec<Keys>,
}

/// From the closest match to the loosest: id and text, the id, the text.
type Keys = [u64; 3];

impl Baseline {
    pub fn new(model: &InstanceManager, findings: &[Finding]) -> Self {
        // A notice must be given each time.
        let faults = findings.iter().filter(|finding| !finding.is_notice());
        Self { keys: faults.map(|finding| keys_of(model, finding)).collect() }
    }

    /// For each of `findings`, whether it is new.
    fn added(&self, model: &InstanceManager, findings: &[Finding]) -> Vec<bool> {
        let keys: Vec<Keys> = findings.iter().map(|finding| keys_of(model, finding)).collect();
        let mut is_added = vec![true; findings.len()];
        let mut unmatched = self.keys.clone();
        for closeness in 0..3 {
            let mut old: FxHashMap<u64, Vec<Keys>> = FxHashMap::default();
            for keys in unmatched {
                old.entry(keys[closeness]).or_default().push(keys);
            }
            for (keys, is_added) in keys.iter().zip(&mut is_added).filter(|(_, added)| **added) {
                *is_added = old.get_mut(&keys[closeness]).and_then(Vec::pop).is_none();
            }
            unmatched = old.into_values().flatten().collect();
        }
        is_added
    }

    /// Sets `is_added` on each finding.
    pub fn mark_added(&self, model: &InstanceManager, findings: &mut [Finding]) {
        let is_added = self.added(model, findings);
        for (finding, is_added) in findings.iter_mut().zip(is_added) {
            finding.is_added = is_added && !finding.is_notice();
        }
    }

    /// Leaves only the new findings, and returns how many others there were.
    pub fn retain_added(&self, model: &InstanceManager, findings: &mut Vec<Finding>) -> usize {
        let before = findings.len();
        let mut is_added = self.added(model, findings).into_iter();
        findings.retain(|_| is_added.next() == Some(true));
        before - findings.len()
    }
}

fn keys_of(model: &InstanceManager, finding: &Finding) -> Keys {
    let cause = hash((finding.code.name(), &finding.topic, &finding.attribute));
    let Some(row) = finding.row.filter(|row| row.index() < model.row_limit()) else {
        // Several keywords can be missing, each with the same code.
        let keyword = match finding.code {
            Code::Syntax(syntax) => syntax.to_string(),
            _ => String::new(),
        };
        return [hash((cause, keyword)); 3];
    };
    let instance = model.instance(row);
    let id = (instance.id(), &instance.instance_type.name);
    let mut text = FxHasher::default();
    let mut is_in_id = false;
    for &byte in instance.record.body().iter().filter(|byte| !byte.is_ascii_whitespace()) {
        is_in_id = byte == b'#' || is_in_id && byte.is_ascii_digit();
        if !is_in_id {
            text.write_u8(byte);
        }
    }
    let text = text.finish();
    [hash((cause, id, text)), hash((cause, id)), hash((cause, text))]
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = std::hash::DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
