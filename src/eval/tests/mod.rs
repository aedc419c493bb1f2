mod algorithms;
mod expressions;
mod precedents;
mod selections;
mod shortcuts;
mod vocabulary;

use super::strategy::Strategy;
use super::{EvalError, Evaluator, Names};
use crate::model::InstanceManager;

/// The value as it is described, or the error after `error: `.
fn evaluate(model: &InstanceManager, text: &str) -> String {
    evaluate_by(Strategy::Optimised, model, text)
}

fn evaluate_by(strategy: Strategy, model: &InstanceManager, text: &str) -> String {
    let mut evaluator = Evaluator::new(model).with_strategy(strategy).with_step_limit(200_000);
    let result: Result<_, EvalError> = evaluator
        .compile(text, &Names::default())
        .and_then(|formula| evaluator.run(&formula, None));
    result.map_or_else(|error| format!("error: {error}"), |value| evaluator.describe(&value, 1000))
}

/// Each line is an expression, ` => `, and its value.
#[track_caller]
fn check(model: &InstanceManager, cases: &str) {
    let cases = cases
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .map(|line| line.split_once(" => ").unwrap());
    let wrong = |(text, expected): (&str, &str)| {
        Some(evaluate(model, text))
            .filter(|found| found != expected)
            .map(|found| format!("{text} => {found}, not {expected}"))
    };
    let wrong: Vec<String> = cases.filter_map(wrong).collect();
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}
