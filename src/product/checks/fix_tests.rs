//! Damaged records in, repaired ones out.

use crate::command::CommandManager;
use crate::model::testing::{file_text, model_of_file};
use crate::product::COMMAND_HOOKS;
use crate::progress::Progress;

const SCHEMA: &str = "
TYPE size = REAL; END_TYPE;
TYPE count = INTEGER; END_TYPE;
TYPE label = STRING; END_TYPE;
TYPE colour = ENUMERATION OF (red, green); END_TYPE;
TYPE mark = SELECT (size, count, label); END_TYPE;
ENTITY item; END_ENTITY;
ENTITY point SUBTYPE OF (item); at : LIST OF size; END_ENTITY;
ENTITY origin SUBTYPE OF (point); DERIVE SELF\\point.at : LIST OF size := [0.0]; END_ENTITY;
ENTITY painted SUBTYPE OF (item); paint : OPTIONAL colour; END_ENTITY;
ENTITY group; members : SET OF item; leader : OPTIONAL item; END_ENTITY;
ENTITY note; on : mark; END_ENTITY;
ENTITY tag; text : label; amount : count; END_ENTITY;";

/// The file after a command. Undoing that must give back every byte.
fn repaired(text: impl Into<Vec<u8>>, line: &str) -> String {
    let text = text.into();
    let model = model_of_file(SCHEMA, text.clone());
    let mut commands = CommandManager::new(model).with_hooks(&COMMAND_HOOKS);
    commands.run(line, &|_| Err(String::new()), &Progress::default()).unwrap();
    let result = commands.model().to_bytes();
    if result != text {
        commands.undo().unwrap();
        assert_eq!(commands.model().to_bytes(), text);
    }
    String::from_utf8_lossy(&result).into_owned()
}

#[test]
fn safe_repairs_change_only_what_is_wrong() {
    let cases = [
        ("#1=painted(.red.) /* a(b) */;", "#1=PAINTED(.RED.) /* a(b) */;"),
        ("#1=POINT((1, -.5,4e-03,2.50));", "#1=POINT((1., -0.5,4.E-03,2.50));"),
        ("#1=ORIGIN($); #2=PAINTED(*);", "#1=ORIGIN(*); #2=PAINTED($);"),
        (r"#1=TAG('c:\lib',2.);", r"#1=TAG('c:\\lib',2);"),
        ("#1=TAG('é',COUNT(2));", r"#1=TAG('\X2\00E9\X0\',2);"),
        ("#1=NOTE('a'); #2=NOTE(SIZE(2));", "#1=NOTE(LABEL('a')); #2=NOTE(SIZE(2.));"),
        ("#1=(POINT(()) ITEM() PAINTED($));", "#1=(ITEM() PAINTED($) POINT(()));"),
        ("#1=ITEM(); #2=GROUP((#1,#1),);", "#1=ITEM(); #2=GROUP((#1),$);"),
        ("#1=ITEM()\n#2=ITEM();", "#1=ITEM();\n#2=ITEM();"),
    ];
    for (damaged, sound) in cases {
        assert_eq!(repaired(file_text(damaged), "fix"), file_text(sound));
    }
}

#[test]
fn what_is_in_doubt_is_left_alone() {
    for data in ["#1=NOTE(2);", "#1=TAG('a',2.5);", "#1=GROUP((),$,);", "#1=POINT(*);"] {
        assert_eq!(repaired(file_text(data), "fix --lossy"), file_text(data));
    }
}

#[test]
fn lossy_repairs_must_be_asked_for() {
    let cases = [
        ("#1=ITEM(); #2=GROUP((#7,#8,#1, #9),#7);", "#1=ITEM(); #2=GROUP((#1),$);"),
        ("#1=GROUP((#7,#8),$);", "#1=GROUP((),$);"),
        ("#1=ITEM(); #1=PAINTED($);", "#1=ITEM(); #2=PAINTED($);"),
        ("#1=ORIGIN((1.));", "#1=ORIGIN(*);"),
        ("#1=ITEM(); #1 /* b */ = PAINTED($);", "#1=ITEM(); #2 /* b */ = PAINTED($);"),
        ("#1=GROUP((#7/*a*/,#1/*b*/,#8),$);", "#1=GROUP((/*a*/#1/*b*/),$);"),
        (r"#1=TAG('\l \X2\00E9',1);", r"#1=TAG('\\l \\X2\\00E9',1);"),
        (r"#1=TAG('é \X2\00E9',1);", r"#1=TAG('\X2\00E9\X0\ \\X2\\00E9',1);"),
    ];
    for (damaged, sound) in cases {
        assert_eq!(repaired(file_text(damaged), "fix"), file_text(damaged));
        assert_eq!(repaired(file_text(damaged), "fix --lossy"), file_text(sound));
    }
}

#[test]
fn a_guessed_encoding_is_not_made_permanent_unasked() {
    let mut text = file_text("#1=TAG('45?',1);").into_bytes();
    *text.iter_mut().find(|byte| **byte == b'?').unwrap() = 0xb0;
    assert!(!repaired(text.clone(), "fix").contains("00B0"));
    assert!(repaired(text, "fix --lossy").contains(r"'45\X2\00B0\X0\'"));
}

#[test]
fn a_selection_and_a_code_narrow_the_repairs() {
    let text = file_text("#1=point((1)); #2=point((1));");
    let expected = file_text("#1=point((1)); #2=point((1.));");
    assert_eq!(repaired(text, "fix #2 --code integer-for-real"), expected);
}

#[test]
fn a_file_that_is_cut_anywhere_in_its_data_is_made_whole() {
    let whole =
        file_text("#1=ITEM();\n#2=GROUP((#1,#13),$);\n#13=PAINTED(.RED.);\n#4=TAG('a;',1);");
    for cut in whole.find("#1=").unwrap()..whole.trim_end().len() - 1 {
        let mended = repaired(&whole[..cut], "fix --lossy");
        let model = model_of_file(SCHEMA, mended.clone());
        let report = crate::check::check_model(&model, &Default::default(), &Progress::default());
        assert_eq!(report.unwrap().findings, [], "{}\nbecame\n{mended}", &whole[..cut]);
    }
    assert_eq!(repaired(&whole[..whole.rfind("ENDSEC").unwrap()], "fix"), whole);
}

#[test]
fn a_missing_header_record_is_put_in_its_place() {
    let whole = file_text("#1=ITEM();");
    let damaged = whole.replace("FILE_DESCRIPTION((''),'2;1');\n", "");
    assert_ne!(damaged, whole);
    assert_eq!(repaired(damaged, "fix"), whole);
}

#[test]
fn a_record_that_lacks_only_its_semicolon_is_no_half() {
    let lossy = |record: &str| repaired(file_text(&format!("{record}\n#2=ITEM();")), "fix --lossy");
    assert!(lossy("#1=GROUP((#2),)").contains("#1=GROUP((#2),$);"));
    for whole in ["#1=TAG('a' 1)", "#1=TAG('a',1) /* open"] {
        assert!(lossy(whole).contains(whole), "{whole}");
    }
    for half in ["#1=TAG('a',", "#1=GROUP((#2)", "#1=TAG('a)"] {
        assert!(!lossy(half).contains("#1="), "{half}");
    }
}

#[test]
fn a_real_without_whole_digits_does_not_become_a_sign() {
    let text = file_text("#1=TAG('a',-.0);");
    assert_eq!(repaired(text.clone(), "fix --code wrong-type"), text);
}
