//! Global rules, which look at whole extents.

use crate::progress::Cancelled;
use crate::registry::{AlgorithmId, rule_label};

use super::judge::Judge;
use super::tally::Tally;

impl Judge<'_> {
    pub fn check_global(&mut self, id: AlgorithmId, tally: &mut Tally) -> Result<(), Cancelled> {
        let registry = self.plan.registry;
        let choice = self.plan.choice;
        let rule = registry.algorithm(id);
        // One that cannot be parsed has no labels; the evaluator says what is wrong with it.
        let conditions = registry.parsed_algorithm(id).map_or(&[][..], |syntax| &syntax.conditions);
        let label = |position: usize| rule_label(conditions[position].0.as_ref(), position);
        let chosen: Vec<usize> = (0..conditions.len())
            .filter(|&position| choice.admits(&rule.name, &label(position)))
            .collect();
        if chosen.is_empty() && !(conditions.is_empty() && choice.admits(&rule.name, "")) {
            return Ok(());
        }
        let verdicts = match self.evaluator.judge_global(id, &chosen) {
            Ok(verdicts) => verdicts,
            Err(error) => return tally.fail(&rule.name, None, error),
        };
        for (position, verdict) in chosen.into_iter().zip(verdicts) {
            let text = registry.text(rule.syntax.schema, conditions[position].1.span);
            tally.add(&format!("{}.{}", rule.name, label(position)), text, None, verdict)?;
        }
        Ok(())
    }
}
