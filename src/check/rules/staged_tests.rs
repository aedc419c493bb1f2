//! A check that follows edits is held to a whole one.

use std::time::Duration;

use proptest::prelude::*;

use super::tests::{lines, report};
use crate::check::{CheckOptions, Checker, Finding, Fix, Knowledge, StagedCheck};
use crate::model::testing::{model, row};
use crate::model::{Change, InstanceManager, Marks, Row, Status};
use crate::progress::{Cancelled, Progress};

const WORKSHOP: &str = "
ENTITY part; code : INTEGER; parts : SET OF part; at : LIST OF REAL;
  DERIVE size : INTEGER := SIZEOF(at); heaviest : INTEGER := SIZEOF(QUERY(p <* parts | p.code > code));
  INVERSE bins : SET [0:1] OF bin FOR parts;
  UNIQUE u : code;
  WHERE flat : SIZEOF(QUERY(p <* parts | p.size <> size)) = 0;
    calm : SIZEOF(QUERY(p <* parts | p.heaviest > 1)) = 0;
    stored : SIZEOF(bins_of(SELF)) > 0;
    unlabelled : SIZEOF(USEDIN(SELF, 'TEST.LABEL.PART')) = 0; END_ENTITY;
ENTITY bolt SUBTYPE OF (part); END_ENTITY;
ENTITY bin; parts : SET OF part; spare : OPTIONAL part;
  WHERE mixed : SIZEOF(QUERY(p <* parts | 'TEST.BOLT' IN TYPEOF(p))) = 0; END_ENTITY;
ENTITY label; part : part; END_ENTITY;
FUNCTION above(p : part; seen : SET OF part) : SET OF part;
  LOCAL found : SET OF part := []; users : BAG OF part; END_LOCAL;
  users := QUERY(u <* USEDIN(p, '') | 'TEST.PART' IN TYPEOF(u));
  REPEAT i := 1 TO SIZEOF(users);
    IF NOT (users[i] IN seen + p) THEN found := found + users[i] + above(users[i], seen + p); END_IF;
  END_REPEAT;
  RETURN (found);
END_FUNCTION;
FUNCTION bins_of(p : part) : SET OF bin;
  LOCAL bins : SET OF bin := []; parts : SET OF part := above(p, []); END_LOCAL;
  bins := bins + USEDIN(p, 'TEST.BIN.PARTS');
  REPEAT i := 1 TO SIZEOF(parts); bins := bins + USEDIN(parts[i], 'TEST.BIN.PARTS'); END_REPEAT;
  RETURN (bins);
END_FUNCTION;
RULE few_bolts FOR (bolt); WHERE wr1 : ODD(SIZEOF(bolt)); END_RULE;
RULE no_zero FOR (part); WHERE wr1 : SIZEOF(QUERY(p <* part | p.code = 0)) = 0;
  wr2 : SIZEOF(QUERY(p <* part | p.code = 1)) = 0; END_RULE;";

const IDS: u64 = 24;

/// The part of a record after its id. Labels and faulty records come only from edits.
fn any_body(kinds: usize) -> impl Strategy<Value = String> {
    let parts = prop::collection::btree_set(1..=IDS + 2, 0..3);
    (0..kinds, 0..30, parts, 1..=IDS).prop_map(|(kind, code, parts, other)| {
        let parts: Vec<String> = parts.iter().map(|id| format!("#{id}")).collect();
        let parts = parts.join(",");
        match kind {
            0..3 => format!("PART({code},({parts}),(1.,2.));"),
            3 => format!("BOLT({code},({parts}),(1.));"),
            4 => format!("BIN(({parts}),#{other});"),
            5 => format!("LABEL(#{other});"),
            6 => format!("PART(({parts}));"),
            _ => format!("STRANGE(#{other});"),
        }
    })
}

struct NoKnowledge;

impl Knowledge for NoKnowledge {
    fn check_model(&self, _: &InstanceManager, _: &Progress) -> Result<Vec<Finding>, Cancelled> {
        Ok(Vec::new())
    }

    fn check_instance(&self, _: &InstanceManager, _: Row) -> Vec<Finding> {
        Vec::new()
    }

    fn interpret(&self, _: &InstanceManager, _: &mut Finding) {}

    fn fix(&self, _: &InstanceManager, _: &Finding) -> Option<Fix> {
        None
    }
}

/// The completed check, and how many tasks it had to run.
fn staged(model: &InstanceManager, earlier: Option<&StagedCheck>) -> (StagedCheck, usize) {
    let progress = Progress::default();
    let mut check = StagedCheck::start(Checker(&NoKnowledge), model, earlier, &progress).unwrap();
    let mut tasks = 0;
    while !check.is_complete() {
        check.advance(Duration::ZERO, &progress).unwrap();
        tasks += 1;
    }
    (check, tasks)
}

fn rewrite(model: &mut InstanceManager, row: Row, body: &str) {
    let new = format!("{}={body}", model.id(row)).into_bytes().into();
    let old = model.record(row).0.into();
    model.apply(&Change::Splice { row, at: 0, old, new }).unwrap();
}

proptest! {
    #![proptest_config(crate::seeded::config(40))]

    #[test]
    fn a_check_that_follows_edits_finds_what_a_whole_one_does(
        bodies in prop::collection::vec(any_body(5), IDS as usize),
        edits in prop::collection::vec((0..5, 1..=IDS, any_body(8)), 6),
    ) {
        let data: String = (1..).zip(&bodies).map(|(id, body)| format!("#{id}={body}")).collect();
        let original = model(WORKSHOP, &data);
        let mut model = original.clone();
        let (mut check, _) = staged(&model, None);
        for (kind, id, body) in edits {
            let row = row(&model, id);
            match kind {
                0 => {
                    let old = model.marks(row).clone();
                    let status = if model.is_deleted(row) { Status::Settled } else { Status::Deleted };
                    let new = Marks { status, ..old.clone() };
                    model.apply(&Change::Mark { row, old, new }).unwrap();
                }
                1 => {
                    let text = format!("#{}={body}", IDS + id % 3).into_bytes();
                    model.apply(&Change::Push(text.into())).unwrap();
                }
                _ => rewrite(&mut model, row, &body),
            }
            check = staged(&model, Some(&check)).0;
            let whole = report(&model, &CheckOptions::default());
            prop_assert_eq!(lines(&model, &check.report()), lines(&model, &whole));
        }
        let back = staged(&original, Some(&check)).0.report();
        let whole = report(&original, &CheckOptions::default());
        prop_assert_eq!(lines(&original, &back), lines(&original, &whole));
    }
}

#[test]
fn after_an_edit_only_the_rules_near_it_are_run_again() {
    let pair = |id: usize| format!("#{id}=PART({id},(),(1.));#{}=BIN((#{id}),$);", id + 1);
    let mut model = model(WORKSHOP, &(2..2000).step_by(2).map(pair).collect::<String>());
    let (check, all) = staged(&model, None);
    let bin = row(&model, 1001);
    rewrite(&mut model, bin, "BIN((),$);");
    let (check, again) = staged(&model, Some(&check));
    assert!(again * 5 < all, "{again} of {all}");
    let broken = |finding: &Finding| finding.rule.as_deref() == Some("part.stored");
    assert_eq!(check.report().findings.into_iter().filter(broken).count(), 1);
}
