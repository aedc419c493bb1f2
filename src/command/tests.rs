//! Commands in, the text of the data section out.

use proptest::prelude::*;
use proptest::sample::select;

use crate::model::testing::{file_text, model, model_of_file, row};
use crate::model::{InstanceManager, Intent, Place};
use crate::part21::testing::damaged;
use crate::part21::{InstanceId, Value};
use crate::progress::Progress;

use super::{CommandError, CommandManager, DeleteMode, Outcome};

const SCHEMA: &str = "
TYPE size = REAL; END_TYPE;
TYPE code = STRING; END_TYPE;
TYPE mark = SELECT (size, code, point); END_TYPE;
ENTITY item; END_ENTITY;
ENTITY point SUBTYPE OF (item); name : STRING; at : LIST [1:3] OF size; END_ENTITY;
ENTITY painted SUBTYPE OF (item); matt : OPTIONAL BOOLEAN; END_ENTITY;
ENTITY path; points : LIST [2:?] OF point; start : OPTIONAL point; END_ENTITY;
ENTITY note; on : mark; amount : NUMBER; END_ENTITY;
ENTITY size_note SUBTYPE OF (note); SELF\\note.on : size; SELF\\note.amount : INTEGER; END_ENTITY;";

const DATA: &str = "#1 = POINT( 'a' , ( 0.E0, 1.50 ) ) ; /* kept */\n#2=POINT('b',(2.));\n#3=POINT('c',(3.));\n\
                    #4=PATH((#1,#2,#3),#1);\n#5=NOTE(#2,1);";

fn run(commands: &mut CommandManager, line: &str) -> Result<Outcome, CommandError> {
    commands.run(
        line,
        &|_| Ok(model(SCHEMA, "#7=POINT('#7',(7.));\n#1=PATH((#7,#7),#99);")),
        &Progress::default(),
    )
}

fn text(model: &InstanceManager) -> String {
    String::from_utf8(model.to_bytes()).unwrap()
}

#[test]
fn a_command_changes_only_what_it_names_and_undo_takes_it_back() {
    let last = "#5=NOTE(#2,1);";
    let cases: &[(&str, &[(&str, &str)])] = &[
        ("set #1.at[2] = 7", &[("1.50", "7.")]),
        ("SET #1.NAME = 'é''s'", &[("'a'", r"'\X2\00E9\X0\''s'")]),
        ("set #4.start.at = (1,2,3)", &[("( 0.E0, 1.50 )", "(1.,2.,3.)")]),
        ("set #2.at[2] = 5", &[("(2.)", "(2.,5.)")]),
        ("set #1.at[2] = 1.5", &[]),
        ("set #5.on = 'x'", &[("NOTE(#2", "NOTE(CODE('x')")]),
        ("set point.at[1] = at[1] * 2 where at[1] > 1", &[("(2.)", "(4.)"), ("(3.)", "(6.)")]),
        ("set file_name.name = 'n'", &[("FILE_NAME(''", "FILE_NAME('n'")]),
        (
            "new point name='x y=1' at=(0,0)",
            &[(last, "#5=NOTE(#2,1);\n#6=POINT('x y=1',(0.,0.));")],
        ),
        (
            "new point+painted matt=TRUE name='' at=(1)",
            &[(last, "#5=NOTE(#2,1);\n#6=(ITEM()PAINTED(.T.)POINT('',(1.)));")],
        ),
        ("new size_note on=2 amount=3", &[(last, "#5=NOTE(#2,1);\n#6=SIZE_NOTE(SIZE(2.),3.);")]),
        ("copy #5 --deep", &[(last, "#5=NOTE(#2,1);\n#6=NOTE(#7,1);\n#7=POINT('b',(2.));")]),
        (
            "append other.stp",
            &[(last, "#5=NOTE(#2,1);\n#7=POINT('#7',(7.));\n#6=PATH((#7,#7),#8);")],
        ),
        ("delete #5", &[("\n#5=NOTE(#2,1);", "")]),
        ("delete #3 --detach", &[("\n#3=POINT('c',(3.));", ""), (",#3)", ")")]),
        (
            "delete #2 --cascade",
            &[("\n#2=POINT('b',(2.));", ""), ("#2,#3", "#3"), ("\n#5=NOTE(#2,1);", "")],
        ),
        ("record #2 = POINT('z', (9.));", &[("#2=POINT('b',(2.));", "#2 = POINT('z', (9.));")]),
    ];
    for (line, replacements) in cases {
        let mut commands = CommandManager::new(model(SCHEMA, DATA));
        run(&mut commands, line).unwrap_or_else(|error| panic!("{line}: {error}"));
        let expected =
            replacements.iter().fold(file_text(DATA), |text, (old, new)| text.replace(old, new));
        assert_eq!(text(commands.model()), expected, "{line}");
        assert_eq!(commands.is_modified(), !replacements.is_empty());
        assert!(commands.model().unfinished().is_empty(), "{line}");
        if commands.is_modified() {
            commands.undo().unwrap();
            assert_eq!((text(commands.model()), commands.is_modified()), (file_text(DATA), false));
            commands.redo().unwrap();
            assert_eq!(text(commands.model()), expected);
        }
    }
}

#[test]
fn a_refused_command_gives_the_reason_and_changes_nothing() {
    let cases = [
        ("set #1.at[1] = 'x'", "#1.at[1]: expected size (REAL), found 'x'"),
        ("set #1.at = (1,2,3,4)", "at most 3"),
        ("set #1.at[9] = 1", "no such element"),
        ("set #1.nmae = 'x'", "did you mean name?"),
        ("set #4.start = #5", "expected point, but #5 is note"),
        ("set #4.start = #77", "#77, which is not in the file"),
        ("set point.at[2] = 1 / (at[1] - 3)", "#3.at[2]: the expression gives no value"),
        ("new piont", "did you mean point?"),
        ("new point+path", ""),
        ("delete #1", "#1 is used by #4 (path.points)"),
        ("delete #5 --cascde", "--cascde is not understood"),
        ("record #2=POINT('open,(1.));", "one whole record"),
        ("record #2 POINT('',(1.));", "the = after the id is missing"),
        ("record #2=POINT('' (1.))", "ending in a semicolon"),
        ("delete file_schema", "every header needs FILE_SCHEMA"),
        ("sett #1.name = ''", "did you mean set?"),
        ("undo", "nothing to undo"),
    ];
    for (line, reason) in cases {
        let mut commands = CommandManager::new(model(SCHEMA, DATA));
        let error = run(&mut commands, line).expect_err(line).to_string();
        assert!(error.contains(reason), "{line}: {error}");
        assert_eq!((text(commands.model()), commands.is_modified()), (file_text(DATA), false));
    }
}

#[test]
fn only_this_works_faults_leave_an_instance_unfinished() {
    let mut commands = CommandManager::new(model(SCHEMA, "#1=POINT($,(1.));"));
    let steps = [
        ("set #1.at[1] = 2", 0),
        ("new path as p", 1),
        ("set p.points = (#1,#1)", 0),
        ("incomplete p", 1),
        ("set p.start = #1", 1),
        ("complete p", 0),
        ("delete #1 --detach", 1),
    ];
    for (line, unfinished) in steps {
        run(&mut commands, line).unwrap();
        assert_eq!(commands.model().unfinished().len(), unfinished, "{line}");
    }
    assert!(run(&mut commands, "complete p").unwrap_err().to_string().contains("at least 2"));
}

#[test]
fn what_a_command_would_break_elsewhere_is_refused_or_left_unfinished() {
    let cases = [
        (
            "#1=POINT('',(1.));#2=PATH((#1 #1),$);",
            "delete #1 --detach",
            Err("#2 refers to #1 in damaged text"),
        ),
        (
            "#1=POINT('',(1.));#2=PATH((#1,#1),#1);",
            "set path.start = points[9]",
            Err("gives no value"),
        ),
        (
            "#1=POINT('',(1.));/* open\n#2=POINT('',(1.));",
            "set #2.name = '*/'",
            Err("left open on line 8"),
        ),
        ("#1=&SCOPE #2=ITEM();ENDSCOPE /#2/ ITEM();", "delete #2", Err("exported from its scope")),
        ("#1=POINT('',(1.));#2=PATH((#1,#1),$);", "record #1=ITEM();", Ok(1)),
        ("#1=POINT('',(1.));#2=PATH((#1,#1),$);#1=ITEM();", "delete #1", Ok(1)),
    ];
    for (data, line, expected) in cases {
        let mut commands = CommandManager::new(model(SCHEMA, data));
        match (run(&mut commands, line), expected) {
            (Ok(_), Ok(unfinished)) => {
                assert_eq!(commands.model().unfinished().len(), unfinished, "{line}")
            }
            (Err(error), Err(reason)) => {
                assert!(error.to_string().contains(reason), "{line}: {error}")
            }
            (outcome, _) => panic!("{line}: {outcome:?}"),
        }
    }
}

#[test]
fn instances_appended_from_another_schema_are_unfinished_if_they_do_not_fit() {
    let mut commands = CommandManager::new(model(SCHEMA, ""));
    let other = model("", "#1=ITEM();#2=WALL(#1);");
    commands.run("append other.ifc", &|_| Ok(other.clone()), &Progress::default()).unwrap();
    assert!(commands.model().unfinished().iter().eq([&row(commands.model(), 2)]));
}

#[test]
fn cancelling_back_to_a_reference_that_is_gone_leaves_the_instance_unfinished() {
    let mut commands = CommandManager::new(model(SCHEMA, "#1=POINT('',(1.));#2=NOTE(#1,1);"));
    let (earlier, note) = (commands.model().clone(), row(commands.model(), 2));
    for line in ["set #2.on = 'text'", "delete #1"] {
        run(&mut commands, line).unwrap();
    }
    commands.transact("cancel", |transaction| transaction.revert(note, &earlier)).unwrap();
    assert!(commands.model().unfinished().contains(&note));
}

#[test]
fn a_name_for_no_copies_forgets_the_earlier_ones() {
    let mut commands = CommandManager::new(model(SCHEMA, DATA));
    run(&mut commands, "copy #1 as twin").unwrap();
    run(&mut commands, "copy point where name = 'none' as twin").unwrap();
    assert!(run(&mut commands, "set twin.name = 'x'").is_err());
}

#[test]
fn parentheses_do_not_turn_a_missing_value_into_an_unset_one() {
    let mut commands = CommandManager::new(model(SCHEMA, DATA));
    let refusal = run(&mut commands, "set #4.start = (points[9])").unwrap_err().to_string();
    assert!(refusal.contains("gives no value"), "{refusal}");
}

#[test]
fn a_detached_element_takes_its_own_comment_along() {
    let data = |points: &str| format!("#1=ITEM();#2=PATH(({points}),$);");
    let mut commands =
        CommandManager::new(model("", &format!("{}#3=ITEM();", data("#1, /*a*/ #3, /*b*/\n #1"))));
    run(&mut commands, "delete #3 --detach").unwrap();
    assert_eq!(text(commands.model()), file_text(&data("#1, /*b*/\n #1")));
}

#[test]
fn elements_are_added_moved_and_removed_in_place() {
    let mut commands = CommandManager::new(model(SCHEMA, "#1=POINT('',( 1.0 , 2.0 ));"));
    let (point, at) = (row(commands.model(), 1), |element| Place::field(1).element(element));
    let edit = commands.transact("edit", |transaction| {
        transaction.insert(point, &at(0), Value::Integer(5))?;
        transaction.swap_with_next(point, &at(1))?;
        transaction.remove(point, &at(2))
    });
    edit.unwrap();
    assert_eq!(commands.model().record(point).0, b"#1=POINT('',( 5.,2.0 ));");
}

#[test]
fn intended_actions_are_one_undo_step() {
    let mut commands = CommandManager::new(model(SCHEMA, DATA));
    for (id, intent) in [(5, Intent::Delete), (3, Intent::Replicate), (4, Intent::SaveIncomplete)] {
        let target = row(commands.model(), id);
        commands
            .transact("intend", |transaction| transaction.intend(target, Some(intent)))
            .unwrap();
    }
    assert_eq!(
        commands
            .transact("execute", |transaction| transaction.execute_intents(DeleteMode::Unused))
            .unwrap(),
        3
    );
    let counts = |model: &InstanceManager| {
        (model.deleted().len(), model.unfinished().len(), model.intended().len())
    };
    assert_eq!((counts(commands.model()), commands.model().len()), ((1, 1, 0), 5));
    commands.undo().unwrap();
    assert_eq!((counts(commands.model()), text(commands.model())), ((0, 0, 3), file_text(DATA)));
}

#[test]
fn new_records_follow_the_files_line_ends_and_need_no_schema() {
    for line_end in ["\r\n", "\r", ""] {
        let file = |data: &str| file_text(data).replace('\n', line_end);
        let mut commands = CommandManager::new(model_of_file("", file("#4294967296=A(1.,'x');")));
        for line in ["set #4294967296._1 = 2", "new b _1=#4294967296"] {
            run(&mut commands, line).unwrap();
        }
        assert_eq!(
            text(commands.model()),
            file("#4294967296=A(2.,'x');\n#4294967297=B(#4294967296);")
        );
    }
}

#[test]
fn a_cascade_follows_a_long_chain_without_recursion() {
    let chain: String = (2..20_000).map(|id| format!("#{id}=LINK(#{});", id - 1)).collect();
    let mut commands = CommandManager::new(model(
        "ENTITY link; next : link; END_ENTITY;",
        &format!("#1=LINK(#1);{chain}"),
    ));
    run(&mut commands, "delete #1 --cascade").unwrap();
    assert_eq!(commands.model().len(), 0);
}

fn command() -> impl Strategy<Value = String> {
    let forms = [
        "new point name='n' at=(1,2) as p",
        "new path points=(#A,#B) start=p",
        "new note",
        "set #A.at[1] = at[1] + B",
        "set #A.points[1] = #B",
        "set #A.start = #B",
        "set note.on = #A where amount < B",
        "delete #A",
        "delete #A --detach",
        "delete #A,#B --cascade",
        "restore #A",
        "copy #A --deep as p",
        "copy point",
        "complete #A",
        "incomplete #A",
        "record #A=NOTE(#B,2);",
        "record #A=OTHER((#B,#9) 1);",
        "append other.stp",
        "undo",
        "redo",
    ];
    let sound = (select(forms.to_vec()), 1..9u8, 1..9u8);
    let sound = sound.prop_map(|(form, a, b): (&str, u8, u8)| {
        form.replace("#A", &format!("#{a}")).replace('B', &b.to_string())
    });
    prop_oneof![3 => sound.clone(), 1 => damaged(sound).prop_map(|bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned())]
}

/// All that the overlay keeps track of, by id.
fn summary(model: &InstanceManager) -> impl PartialEq + std::fmt::Debug + use<> {
    let ids = |rows: &mut dyn Iterator<Item = _>| {
        rows.map(|row| model.id(row)).collect::<std::collections::BTreeSet<_>>()
    };
    let users: Vec<_> = (1..30)
        .map(InstanceId)
        .map(|id| (model.find(id).is_some(), ids(&mut model.users(id))))
        .collect();
    let mut instance_types: Vec<_> = model
        .instance_types()
        .map(|(id, instance_type, count)| {
            (instance_type.name.clone(), count, ids(&mut model.rows_of_instance_type(id)))
        })
        .collect();
    instance_types.sort();
    (model.len(), users, instance_types)
}

proptest! {
    #![proptest_config(crate::seeded::config(150))]

    #[test]
    fn any_commands_give_a_model_that_reads_back_the_same_and_undoes_to_the_start(lines in prop::collection::vec(command(), 1..16)) {
        let mut commands = CommandManager::new(model(SCHEMA, DATA));
        for line in &lines {
            let before = commands.model().to_bytes();
            if run(&mut commands, line).is_err() {
                prop_assert_eq!(commands.model().to_bytes(), before);
            }
        }
        prop_assert_eq!(summary(commands.model()), summary(&model_of_file(SCHEMA, commands.model().to_bytes())));
        while commands.undo().is_ok() {}
        prop_assert_eq!(text(commands.model()), file_text(DATA));
        prop_assert_eq!(commands.model().touched().count(), 0);
    }
}
