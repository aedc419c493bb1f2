use super::expressions::sample;
use crate::eval::{Names, select};
use crate::model::InstanceManager;
use crate::model::testing::{model, row};
use crate::progress::Progress;

fn selected(model: &InstanceManager, selection: &str) -> String {
    let names = Names::from_iter([
        ("p".into(), vec![row(model, 1)]),
        ("both".into(), vec![row(model, 2), row(model, 1)]),
    ]);
    match select(model, selection, &names, &Progress::default()).map(|it| it.rows) {
        Ok(rows) => {
            rows.iter().map(|&row| model.id(row).0.to_string()).collect::<Vec<_>>().join(" ")
        }
        Err(error) => error.to_string(),
    }
}

#[test]
fn selections_find_their_instances() {
    let model = sample();
    for (selection, expected) in [
        ("#3, #1,#3", "3 1"),
        ("BOTH", "2 1"),
        ("Point", "1 2 3 13"),
        ("point+tag", "13"),
        ("anything", "1 2 3 13"),
        ("strange", "14"),
        ("point WHERE dim > 1 AND NOT name = 'corner'", "1 2"),
        ("item where grade = small", "13"),
        ("link where start :=: p", "4"),
        ("* where name LIKE '*''s'", "8"),
        ("* where _1 = 1", "14"),
        ("tag where worth > 2", "7"),
        ("tag where worth <> 'n'", "7"),
        ("both, tag where SIZEOF(groups) > 0", "1"),
        ("team where(SELF IN p.groups)", "6"),
        ("#50", "there is no instance #50"),
        ("pont", "pont is not an entity of test; did you mean point?"),
        ("point where din = 2", "no selected instance has an attribute din; did you mean dim?"),
        ("point where name > 2", "cannot compare a string with an integer in this way"),
        ("point where dim", "expected a condition, found an integer"),
        (
            "point dim = 2",
            "expected a selection such as #12, TYPE, * or TYPE where CONDITION, found `point dim = 2`",
        ),
    ] {
        assert_eq!(selected(&model, selection), expected, "{selection}");
    }
    assert!(selected(&model, "point where dim > )").starts_with("column 19: "));
}

#[test]
fn a_large_selection_keeps_file_order_and_can_be_cancelled() {
    let model = model("", &(1..10_000).map(|id| format!("#{id}=A({id});")).collect::<String>());
    assert_eq!(selected(&model, "a where _1 MOD 3000 = 0"), "3000 6000 9000");
    assert_eq!(selected(&model, "b"), "");
    let progress = Progress::default();
    progress.cancel();
    assert_eq!(
        select(&model, "a where TRUE", &Names::default(), &progress).unwrap_err().to_string(),
        "cancelled"
    );
}
