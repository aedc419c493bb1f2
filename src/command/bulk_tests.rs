//! The shortcuts for many records and for long lists, held to the plain way.

use std::collections::BTreeSet;

use proptest::prelude::*;

use crate::model::testing::{model, model_of_file, row};
use crate::model::{InstanceManager, Place};
use crate::part21::{InstanceId, Value};
use crate::progress::Progress;

use super::{CommandManager, Outcome, Result, detached_text};

const SCHEMA: &str = "
TYPE side = ENUMERATION OF (left, right); END_TYPE;
ENTITY item; END_ENTITY;
ENTITY sign; on : side; END_ENTITY;
ENTITY heap; name : STRING; items : SET [1:?] OF item; top : OPTIONAL item; END_ENTITY;";

const ITEMS: u64 = 300;

fn heap(separator: &str) -> InstanceManager {
    let items: String = (1..=ITEMS + 9).map(|id| format!("#{id}=ITEM();\n")).collect();
    let listed: Vec<String> = (1..=ITEMS).map(|id| format!("#{id}")).collect();
    model(SCHEMA, &format!("{items}#999=HEAP('#5',({}),#7);", listed.join(separator)))
}

fn run(commands: &mut CommandManager, line: &str) -> Result<Outcome> {
    let other = "#1=ITEM();#2=ITEM();#3=ITEM();#4=ITEM();#5=ITEM();#6=HEAP('',(#1,#2),#3);";
    commands.run(line, &|_| Ok(model(SCHEMA, other)), &Progress::default())
}

/// Each live instance with its type's number of instances and its users.
fn summary(model: &InstanceManager) -> Vec<(InstanceId, usize, BTreeSet<InstanceId>)> {
    let of_row = |row| {
        let id = model.id(row);
        assert_eq!(model.find(id), Some(row));
        let alike = model.rows_of_instance_type(model.instance_type_id(row)).count();
        (id, alike, model.users(id).map(|user| model.id(user)).collect())
    };
    model.rows().map(of_row).collect()
}

#[test]
fn an_element_leaves_a_long_list_as_it_would_a_short_one() {
    for separator in [",", " ,\n  "] {
        for id in [1, 5, 7, 30, ITEMS] {
            let before = heap(separator);
            let list = row(&before, 999);
            let mut commands = CommandManager::new(before.clone());
            run(&mut commands, &format!("delete #{id} --detach")).unwrap();
            let plain = detached_text(&before.instance(list), &|used| used.0 == id);
            assert_eq!(commands.model().record(list).0, plain);
        }
    }
}

#[test]
fn a_long_list_takes_only_what_a_short_one_would() {
    let mut commands = CommandManager::new(heap(","));
    for (value, reason) in [("#30", "#30"), ("#999", "expected item"), ("#998", "not in the file")]
    {
        let refusal = run(&mut commands, &format!("set #999.items[301] = {value}")).unwrap_err();
        assert!(refusal.to_string().contains(reason), "{refusal}");
    }
    run(&mut commands, "set #999.items[301] = #305").unwrap();
    assert!(commands.model().record(row(commands.model(), 999)).0.ends_with(b"#300,#305),#7);"));
}

#[test]
fn set_refuses_a_record_with_another_number_of_parameters() {
    for record in ["#2=HEAP('',(#1));", "#2=HEAP('',$,(#1),#1);"] {
        let mut commands = CommandManager::new(model(SCHEMA, &format!("#1=ITEM();{record}")));
        let refusal = run(&mut commands, "set #2.top = #1").unwrap_err().to_string();
        assert!(refusal.contains("heap takes 3") && refusal.contains("`record`"), "{refusal}");
    }
}

#[test]
fn set_warns_of_a_surplus_after_parameters_that_all_fit() {
    let mut commands = CommandManager::new(model(SCHEMA, "#1=SIGN(.LEFT.,'extra');"));
    let outcome = run(&mut commands, "set #1.on = .RIGHT.").unwrap();
    assert_eq!(commands.model().record(outcome.rows[0]).0, b"#1=SIGN(.RIGHT.,'extra');");
    assert!(outcome.warnings[0].contains("has 2 parameters"));
}

#[test]
fn an_enumeration_is_written_in_capitals() {
    let mut commands = CommandManager::new(model(SCHEMA, "#1=SIGN(.LEFT.);"));
    let sign = row(commands.model(), 1);
    let right = Value::Enumeration("right".into());
    commands.transact("", |transaction| transaction.set(sign, &Place::field(0), right)).unwrap();
    assert_eq!(commands.model().record(sign).0, b"#1=SIGN(.RIGHT.);");
    run(&mut commands, "set #1.on = .left.").unwrap();
    assert_eq!(commands.model().record(sign).0, b"#1=SIGN(.LEFT.);");
    run(&mut commands, "record #1=sign(.right. /* as typed */);").unwrap();
    assert_eq!(commands.model().record(sign).0, b"#1=SIGN(.RIGHT. /* as typed */);");
}

fn command() -> impl Strategy<Value = String> {
    let id = prop_oneof![1..12u64, 295..310u64, 1000..1014u64];
    (0..9, id).prop_map(|(form, id)| match form {
        0 => format!("delete #{id} --detach"),
        1 => {
            let ids: Vec<String> = (id..id + 7).map(|id| format!("#{id}")).collect();
            format!("delete {} --detach", ids.join(","))
        }
        2 => "append other".into(),
        3 => format!("restore #{id}"),
        4 => format!("set #999.items[{}] = #{id}", 295 + id % 8),
        5 => format!("set heap.top = #{id}"),
        6 => format!("copy #{id}"),
        7 => "undo".into(),
        _ => "redo".into(),
    })
}

proptest! {
    #![proptest_config(crate::seeded::config(40))]

    #[test]
    fn bulk_changes_equal_their_plain_ones(lines in prop::collection::vec(command(), 1..14)) {
        let start = heap(",");
        let mut commands = CommandManager::new(start.clone());
        for line in &lines {
            // Many are refused, since they name what is not there.
            let _ = run(&mut commands, line);
        }
        let model = commands.model();
        prop_assert_eq!(summary(model), summary(&model_of_file(SCHEMA, model.to_bytes())));
        let mut plain = start.clone();
        for step in &commands.history().done {
            step.for_each_plain_change(|change, _| plain.apply(&change).unwrap());
        }
        prop_assert_eq!(plain.to_bytes(), model.to_bytes());
        while commands.undo().is_ok() {}
        prop_assert_eq!(commands.model().to_bytes(), start.to_bytes());
    }
}
