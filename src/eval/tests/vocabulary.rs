use super::check;
use crate::eval::{Evaluator, Names, select};
use crate::model::testing::{model, row};
use crate::model::{Caller, Function, InstanceManager, Row, Vocabulary};
use crate::part21::{InstanceId, Value};
use crate::progress::Progress;

/// Every instance has the member `Id` in the group `Facts`, and is owned by the one before it.
struct Toy;

struct ToyCaller<'m>(&'m InstanceManager);

impl Vocabulary for Toy {
    fn functions(&self) -> &'static [Function] {
        &[
            Function { name: "prop", parameters: &["group", "member"], summary: "a fact" },
            Function { name: "owner", parameters: &[], summary: "" },
            Function { name: "type", parameters: &[], summary: "" },
        ]
    }

    fn function_for_group(&self, _: &InstanceManager, group: &str) -> Option<&'static str> {
        ["Facts", "size"].contains(&group).then_some("prop")
    }

    fn identified(&self, model: &InstanceManager, identifier: &str) -> Option<Vec<Row>> {
        let id = identifier.strip_prefix("0$where$")?.parse().ok()?;
        Some(model.find(id).into_iter().collect())
    }

    fn caller<'m>(&self, model: &'m InstanceManager) -> Box<dyn Caller + 'm> {
        Box::new(ToyCaller(model))
    }
}

impl Caller for ToyCaller<'_> {
    fn call(&mut self, function: &str, subject: Row, arguments: &[&str]) -> Value {
        let id = self.0.id(subject).0;
        match (function, arguments) {
            ("prop", ["Facts" | "size", "Id"]) => Value::Integer(id as i64),
            ("prop", ["Facts", "Odd"]) => Value::Enumeration(["F", "T"][id as usize % 2].into()),
            ("owner", []) if id > 1 => Value::Reference(InstanceId(id - 1)),
            ("type", []) => Value::List(vec![Value::String("toy".into())]),
            _ => Value::Unset,
        }
    }
}

fn toys() -> InstanceManager {
    let schema = "ENTITY ball; name : STRING;
        DERIVE own : INTEGER := prop('Facts', 'Id'); END_ENTITY;
        ENTITY box; owner : STRING; size : ball; END_ENTITY;
        FUNCTION prop(a, b : STRING) : INTEGER; RETURN (-1); END_FUNCTION;";
    let mut model = model(schema, "#1=BALL('a');#2=BALL('b');#3=BOX('me',#1);");
    model.set_vocabulary(&Toy);
    model
}

fn selected(model: &InstanceManager, selection: &str) -> String {
    match select(model, selection, &Names::default(), &Progress::default()).map(|it| it.rows) {
        Ok(rows) => rows.iter().map(|&row| model.id(row).to_string()).collect(),
        Err(error) => error.to_string(),
    }
}

#[test]
fn functions_are_called_on_any_instance() {
    check(
        &toys(),
        "#2.prop('Facts', 'Id') => 2
        #2.Facts.Id + #3.size.Facts.Id => 3
        #2.Facts.Missing => ?
        #2.owner.name => 'a'
        #2.owner().owner => ?
        #3.owner => 'me'
        #3.owner().name => 'b'
        #1.type[1] => 'toy'
        SIZEOF(QUERY(b <* ball | b.Facts.Odd)) => 1
        #1.prop(1, 2) => error: prop takes strings, not an integer
        prop('Facts', 'Id') => error: prop needs an instance, as in #12.prop
        prop('Facts') => error: write prop('group', 'member') or x.prop('group', 'member'): a fact
        #1.Fcts.Id => error: ball has no attribute Fcts",
    );
}

#[test]
fn selections_use_the_vocabulary() {
    let model = toys();
    for (selection, expected) in [
        ("* where Facts.Odd", "#1#3"),
        ("ball where prop('Facts', 'Id') == 2", "#2"),
        ("ball where size.Id != 2", "#1"),
        ("box where size.name = 'a'", "#3"),
        ("ball where owner.name = 'a' AND 'toy' IN type", "#2"),
        ("0$where$2, #0$where$1, '0$where$3'", "#2#1#3"),
        ("0$where$9", "no instance has the identifier 0$where$9"),
    ] {
        assert_eq!(selected(&model, selection), expected, "{selection}");
    }
}

#[test]
fn the_code_of_a_schema_does_not_see_the_vocabulary() {
    let model = toys();
    let own = Evaluator::new(&model).attribute(row(&model, 2), "own").unwrap();
    assert_eq!(own.integer(), Some(-1));
}
