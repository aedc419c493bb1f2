use rusqlite::Connection;
use rusqlite::types::Value;
use tempfile::NamedTempFile;

use crate::model::InstanceManager;
use crate::model::testing::{file_text, model, model_of_file};
use crate::progress::Progress;

use super::{Database, Source, export};

const SCHEMA: &str = "
TYPE shade = ENUMERATION OF (red, green); END_TYPE;
TYPE size = REAL; END_TYPE;
TYPE word = STRING; END_TYPE;
TYPE remark = SELECT (size, word, point); END_TYPE;
ENTITY item ABSTRACT SUPERTYPE; id : STRING(8); END_ENTITY;
ENTITY point SUBTYPE OF (item); at : LIST [2:3] OF REAL; END_ENTITY;
ENTITY origin SUBTYPE OF (point); DERIVE SELF\\point.at : LIST [2:3] OF REAL := [0.,0.]; END_ENTITY;
ENTITY painted SUBTYPE OF (item); colour : shade; dry : LOGICAL; END_ENTITY;
ENTITY path; start : point; stops : SET OF point; order : OPTIONAL INTEGER; END_ENTITY;
ENTITY note; says : remark; bits : OPTIONAL BINARY; END_ENTITY;
ENTITY unused; flags : LIST OF BOOLEAN; END_ENTITY;
";

const DATA: &str = "#1 = POINT('\\X\\E9', (1.0E0, 2.));
#2=(ITEM('b')PAINTED(.RED.,.U.)POINT((3.,4.)));
#3=ORIGIN('o',*);
#4=PATH(#1,(#2,#3),$);
#5=NOTE(SIZE(2.5),\"0F\");
#6=NOTE(#1,$);";

const FAULTY: &str = "#1=POINT(7,(1.#INF,2.));
#1=POINT('twice',(0.,0.));
#2=PATH(#99);
#3=POINT('a' (1.,2.));
#4=!OWN(1,'x',(#1));
#18446744073709551615=POINT('far',(0.,0.));";

fn exported(model: &InstanceManager) -> (NamedTempFile, Connection) {
    let file = NamedTempFile::new().unwrap();
    let source =
        Source { text: model.original().bytes(), encoding: model.encoding(), schema: None };
    export(model, &source, file.path(), &Progress::default()).unwrap();
    let connection = Connection::open(file.path()).unwrap();
    connection.pragma_update(None, "synchronous", "OFF").unwrap();
    (file, connection)
}

/// The exchange text after `sql`, or the error.
fn after(model: &InstanceManager, reading_schema: &str, sql: &str) -> Result<String, String> {
    let (file, connection) = exported(model);
    connection.execute_batch(sql).unwrap();
    let imported = Database::open(file.path()).and_then(|database| {
        database
            .import(&model_of_file(reading_schema, database.source()?.text), &Progress::default())
    });
    imported
        .map(|imported| String::from_utf8(imported.model.to_bytes()).unwrap())
        .map_err(|error| error.to_string())
}

#[track_caller]
fn check_queries(model: &InstanceManager, cases: &[(&str, &str)]) {
    let (_file, connection) = exported(model);
    for (query, expected) in cases {
        let mut select = connection.prepare(query).unwrap();
        let width = select.column_count();
        let cell = |value| match value {
            Value::Null => "NULL".into(),
            Value::Integer(integer) => integer.to_string(),
            Value::Real(real) => format!("{real:?}"),
            Value::Text(text) => text,
            Value::Blob(bytes) => format!("blob {}", String::from_utf8_lossy(&bytes)),
        };
        let rows = select.query_map([], |row| {
            Ok((0..width).map(|at| cell(row.get_unwrap(at))).collect::<Vec<_>>().join("|"))
        });
        assert_eq!(
            rows.unwrap().map(Result::unwrap).collect::<Vec<_>>().join("; "),
            *expected,
            "{query}"
        );
    }
}

#[test]
fn tables_and_views_hold_the_model() {
    let cases = [
        ("SELECT id, item_id, at FROM point", "1|é|[1.0,2.0]"),
        ("SELECT * FROM \"point+painted\"", "2|b|RED|UNKNOWN|[3.0,4.0]"),
        ("SELECT id, start, stops, \"order\" FROM path", "4|1|[2,3]|NULL"),
        ("SELECT says, bits FROM note", r#"{"type":"SIZE","value":2.5}|0F; 1|NULL"#),
        (
            "SELECT id, _table, at FROM all_point ORDER BY id",
            "1|point|[1.0,2.0]; 2|point+painted|[3.0,4.0]; 3|origin|NULL",
        ),
        ("SELECT item_id FROM item ORDER BY id", "é; b; o"),
        (
            "SELECT * FROM _references WHERE source = 4",
            "4|path|start|1|1; 4|path|stops|1|2; 4|path|stops|2|3",
        ),
        ("SELECT count(*) FROM _instances", "6"),
        ("SELECT schema_identifiers FROM _header_file_schema", r#"["TEST"]"#),
        ("SELECT value FROM _meta WHERE name = 'format_version'", "1"),
    ];
    check_queries(&model(SCHEMA, DATA), &cases);
    check_queries(&model("", DATA), &[("SELECT id, _1, _2, _3 FROM path", "4|1|[2,3]|NULL")]);
    let cases = [
        ("SELECT * FROM point", r#"1|blob 7|[{"text":"1.#INF"},2.0]"#),
        ("SELECT * FROM \"!own\"", "4|1|x|[1]"),
        ("SELECT reason FROM _faulty", "repeated id; broken syntax; id beyond 63 bits"),
    ];
    check_queries(&model(SCHEMA, FAULTY), &cases);
}

#[test]
fn an_untouched_database_gives_back_the_bytes_with_any_schema() {
    for data in [DATA, FAULTY, "", "#1=&SCOPE #2=SQLITE_X(); ENDSCOPE _META(#2,(),*);"] {
        for (writing, reading) in [(SCHEMA, SCHEMA), (SCHEMA, ""), ("", SCHEMA), ("", "")] {
            assert_eq!(after(&model(writing, data), reading, "VACUUM"), Ok(file_text(data)));
        }
    }
}

#[test]
fn changes_touch_only_what_they_change() {
    let last = "#6=NOTE(#1,$);";
    let cases = [
        (DATA, "UPDATE point SET at = json_set(at, '$[1]', 7)", " 2.))", " 7.))"),
        (DATA, "UPDATE point SET at = '[1, 2]'", "", ""),
        (DATA, "UPDATE point SET item_id = 'it''s ü'", "'\\X\\E9'", "'it''s \\X2\\00FC\\X0\\'"),
        (
            DATA,
            "UPDATE \"point+painted\" SET colour = 'green', dry = 1",
            ".RED.,.U.",
            ".GREEN.,.T.",
        ),
        (
            DATA,
            "UPDATE note SET says = json_set(says, '$.value', 3) WHERE id = 5",
            "SIZE(2.5)",
            "SIZE(3.)",
        ),
        (DATA, "UPDATE note SET says = 'hi' WHERE id = 6", "NOTE(#1,", "NOTE(WORD('hi'),"),
        (
            DATA,
            "DELETE FROM origin; UPDATE path SET stops = '[2]'",
            "#3=ORIGIN('o',*);\n#4=PATH(#1,(#2,#3)",
            "#4=PATH(#1,(#2)",
        ),
        (
            DATA,
            "INSERT INTO origin (item_id) VALUES ('n'); INSERT INTO note (says) VALUES (7)",
            last,
            "#6=NOTE(#1,$);\n#7=ORIGIN('n',*);\n#8=NOTE(#7,$);",
        ),
        (
            DATA,
            "CREATE TABLE unused (id, flags); INSERT INTO unused VALUES (9, '[true,0]')",
            last,
            "#6=NOTE(#1,$);\n#9=UNUSED((.T.,.F.));",
        ),
        (DATA, "UPDATE _header_file_name SET author = '[\"me\"]'", "00',('')", "00',('me')"),
        (DATA, "CREATE TABLE mine (a); ALTER TABLE point ADD remark", "", ""),
        (FAULTY, "UPDATE point SET item_id = 'a'", "POINT(7,", "POINT('a',"),
        (FAULTY, "UPDATE point SET at = json_set(at, '$[0]', 1)", "1.#INF", "1."),
        (
            FAULTY,
            "UPDATE path SET start = 1, stops = '[]', \"order\" = 2",
            "PATH(#99)",
            "PATH(#1,(),2)",
        ),
        (
            FAULTY,
            "UPDATE _faulty SET record = replace(record, ' (', ',(') WHERE reason = 'broken syntax'",
            "'a' (",
            "'a',(",
        ),
        (
            FAULTY,
            "DELETE FROM _faulty WHERE reason = 'repeated id'",
            "#1=POINT('twice',(0.,0.));\n",
            "",
        ),
    ];
    for (data, sql, old, new) in cases {
        assert!(file_text(data).contains(old));
        assert_eq!(
            after(&model(SCHEMA, data), SCHEMA, sql),
            Ok(file_text(data).replace(old, new)),
            "{sql}"
        );
    }
    let changed = after(&model("", DATA), "", "UPDATE path SET _1 = 2, _3 = 'x'");
    assert_eq!(changed, Ok(file_text(&DATA.replace("(#1,(#2,#3),$)", "(#2,(#2,#3),'x')"))));
}

#[test]
fn a_bad_value_is_named_by_table_row_and_column() {
    let cases = [
        ("UPDATE point SET at = '[1]'", "table point, row 1, column at: has 1 element"),
        ("UPDATE point SET at = '[1,'", "table point, row 1, column at: expected a JSON array"),
        (
            "UPDATE point SET at = '[1,\"x\"]'",
            "table point, row 1, column at: expected a value of type real",
        ),
        (
            "UPDATE point SET item_id = NULL",
            "table point, row 1, column item_id: a value is required",
        ),
        (
            "UPDATE point SET item_id = 'far too long'",
            "table point, row 1, column item_id: 'far too long' has 12",
        ),
        ("UPDATE origin SET at = '[1,2]'", "table origin, row 3, column at: expected NULL"),
        (
            "UPDATE \"point+painted\" SET colour = 'blue'",
            "row 2, column colour: .BLUE. is not an item",
        ),
        ("UPDATE \"point+painted\" SET colour = 'RED.,.T'", "row 2, column colour: "),
        (
            "UPDATE path SET start = 5",
            "table path, row 4, column start: expected point, but #5 is note",
        ),
        ("UPDATE path SET start = 77", "table path, row 4, column start: refers to #77"),
        (
            "UPDATE path SET \"order\" = 1.5",
            "table path, row 4, column order: expected a value of type integer",
        ),
        (
            "UPDATE path SET \"order\" = 9e999",
            "table path, row 4, column order: inf is not a number",
        ),
        (
            "DELETE FROM origin",
            "table path, row 4, column stops: refers to #3, which was deleted from table origin",
        ),
        (
            "DELETE FROM origin; INSERT INTO note VALUES (3, 1, NULL)",
            "table path, row 4, column stops: expected point",
        ),
        (
            "INSERT INTO note VALUES (1, 2, NULL)",
            "table note, row 1, column id: #1 is also in table point",
        ),
        ("INSERT INTO note VALUES (-1, 2, NULL)", "table note, row -1, column id: "),
        (
            "INSERT INTO path (start) VALUES (1)",
            "table path, row 7, column stops: a value is required",
        ),
        ("DELETE FROM _header_file_name", "row 1, column id: every header needs FILE_NAME"),
        ("DROP TABLE note", "table note is missing"),
        ("ALTER TABLE note RENAME bits TO b", "column bits of table note is missing"),
        ("DELETE FROM _source", "its table _source, which only dataprobe may change, is damaged"),
        ("DELETE FROM _tables WHERE name = '_header_file_name'", "its table _tables"),
        (
            "UPDATE _meta SET value = 2 WHERE name = 'format_version'",
            "format version 2, which needs a newer dataprobe",
        ),
        ("DROP TABLE _meta", "not one that dataprobe wrote"),
    ];
    for (sql, expected) in cases {
        let error = after(&model(SCHEMA, DATA), SCHEMA, sql).unwrap_err();
        assert!(error.contains(expected), "{sql}: {error}");
    }
}

#[test]
fn a_value_may_not_close_a_comment_that_the_file_leaves_open() {
    let model = model(SCHEMA, "#1=POINT('',(1.,2.));/* open\n#2=POINT('',(1.,2.));");
    let error = after(&model, SCHEMA, "UPDATE point SET item_id = '*/' WHERE id = 2").unwrap_err();
    assert!(error.contains("would close the comment"), "{error}");
}

#[test]
fn views_span_more_tables_than_one_select_can() {
    let data: String = (1..=520).map(|id| format!("#{id}=E{id}();")).collect();
    check_queries(&model("", &data), &[("SELECT count(*) FROM _instances", "520")]);
}
