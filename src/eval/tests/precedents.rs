//! A verdict that is taken from a precedent must be the one that the plain strategy gives.

use proptest::prelude::*;

use crate::eval::strategy::Strategy as Way;
use crate::eval::{Datum, Evaluator, Verdict};
use crate::model::InstanceManager;
use crate::model::testing::model;

/// Each rule tells instances apart by something else, and fails for some.
const SCHEMA: &str = "
CONSTANT nowhere : spot := spot('a', [0.0]); END_CONSTANT;
ENTITY spot; name : STRING; at : LIST OF REAL; DERIVE size : INTEGER := HIINDEX(at); END_ENTITY;
ENTITY corner SUBTYPE OF (spot); END_ENTITY;
ENTITY ring; spots : LIST OF spot; start : OPTIONAL spot;
  DERIVE names : SET OF STRING := names_of(spots);
  INVERSE holders : SET OF holder FOR rings; top : holder FOR top;
  WHERE count : SIZEOF(QUERY(s <* spots | s.size <> spots[1].size)) = 0;
    kind : SIZEOF(QUERY(s <* spots | 'TEST.CORNER' IN TYPEOF(s))) <= 1;
    text : SIZEOF(names) = SIZEOF(spots);
    first_number : spots[1].at[1] >= 1.0;
    identity : NOT (spots[1] :=: start);
    worth : spots[1] <> start;
    unset : EXISTS(start);
    constant_value : spots[1] <> nowhere;
    held : SIZEOF(holders) < 2;
    on_top : NOT EXISTS(top) OR (top IN holders);
    shared : SIZEOF(USEDIN(spots[1], 'TEST.RING.SPOTS')) < 3;
    roles : SIZEOF(ROLESOF(spots[1])) < 2;
    neighbours : SIZEOF(QUERY(h <* holders | h.rings[1] :=: SELF)) = 0;
END_ENTITY;
ENTITY holder; rings : LIST OF ring; top : ring; END_ENTITY;
FUNCTION names_of(spots : LIST OF spot) : SET OF STRING;
  LOCAL names : SET OF STRING := []; END_LOCAL;
  REPEAT i := 1 TO SIZEOF(spots); REPEAT again := 1 TO 9; names := names + spots[i].name; END_REPEAT; END_REPEAT;
  RETURN (names);
END_FUNCTION;";

const SPOTS: u64 = 12;
const RINGS: u64 = 40;

/// For each rule its label, the verdict on each ring, and the steps that those took.
fn verdicts(model: &InstanceManager, way: Way) -> Vec<(String, Vec<Verdict>, u64)> {
    let registry = model.registry().unwrap();
    let ring = registry.find_entity("ring").unwrap();
    let mut evaluator = Evaluator::new(model).with_strategy(way);
    let mut all = Vec::new();
    for rule in &registry.entity(ring).where_rules {
        let condition = evaluator.compile_rule(rule, Some(ring)).unwrap();
        let before = evaluator.budget.spent();
        let mut verdicts = Vec::new();
        for row in model.extent(ring) {
            verdicts.push(match evaluator.judge(&condition, &Datum::Instance(row)).unwrap() {
                // The two ways may explain it in other words.
                Verdict::Broken(_) => Verdict::Broken(Vec::new()),
                other => other,
            });
        }
        all.push((rule.label.to_string(), verdicts, evaluator.budget.spent() - before));
    }
    all
}

fn references(
    ids: std::ops::Range<u64>,
    count: std::ops::Range<usize>,
) -> impl Strategy<Value = String> {
    prop::collection::vec(ids.prop_map(|id| format!("#{id}")), count).prop_map(|ids| ids.join(","))
}

/// Of few values, so that many rings are alike. The last id among the spots dangles.
fn any_data() -> impl Strategy<Value = String> {
    let spot = "(SPOT|CORNER)\\('(a|b|#1)',\\((0\\.|1\\.)(,2\\.)?\\)\\)";
    let start = prop_oneof![Just("$".to_owned()), references(1..SPOTS + 2, 1..2)];
    let ring = (references(1..SPOTS + 2, 1..4), start)
        .prop_map(|(spots, start)| format!("RING(({spots}),{start})"));
    let rings = 101..101 + RINGS;
    let holder = (references(rings.clone(), 1..4), rings)
        .prop_map(|(rings, top)| format!("HOLDER(({rings}),#{top})"));
    let spots = prop::collection::vec(spot, SPOTS as usize);
    let rings = prop::collection::vec(ring, RINGS as usize);
    (spots, rings, prop::collection::vec(holder, 20)).prop_map(|(spots, rings, holders)| {
        let numbered = (1..).zip(spots).chain((101..).zip(rings)).chain((201..).zip(holders));
        numbered.map(|(id, body)| format!("#{id}={body};")).collect()
    })
}

proptest! {
    #![proptest_config(crate::seeded::config(30))]

    #[test]
    fn precedents_change_no_verdict(data in any_data()) {
        let model = model(SCHEMA, &data);
        let plain = verdicts(&model, Way::Plain);
        for (quick, plain) in verdicts(&model, Way::Optimised).iter().zip(&plain) {
            prop_assert_eq!(&quick.1, &plain.1, "{}", plain.0);
        }
    }
}

#[test]
fn a_rule_is_not_run_again_for_instances_that_are_alike() {
    let ring = |first: usize| {
        let [second, ring] = [first + 1, first + 2];
        format!(
            "#{first}=SPOT('a',({first}.));#{second}=SPOT('b',(2.));#{ring}=RING((#{first},#{second}),$);"
        )
    };
    let model = model(SCHEMA, &(1..1500).step_by(3).map(ring).collect::<String>());
    let steps_of_text = |way| verdicts(&model, way).iter().find(|rule| rule.0 == "text").unwrap().2;
    assert!(steps_of_text(Way::Optimised) * 100 < steps_of_text(Way::Plain));
}
