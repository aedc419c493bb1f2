//! The public API, as another crate sees it. A change that breaks this file breaks users' programs.

use dataprobe::{
    CheckOptions, ErrorKind, InstanceId, Kind, Model, OpenOptions, Schema, State, Value,
};

use crate::support::{Sandbox, exchange_file, sample};

#[test]
fn a_model_is_made_changed_checked_and_saved() -> dataprobe::Result<()> {
    let (sandbox, schema) = (Sandbox::new(), Schema::load("workshop")?);
    assert!(
        schema.entities().any(|entity| entity == "board")
            && schema.attributes("board").unwrap()[1] == "made_of"
    );
    let mut model = Model::new(&schema)?;
    let wood =
        model.create("material", &[("name", "it's pine".into()), ("density", 510.into())])?;
    assert_eq!(model.instance(wood).unwrap().state(), State::Incomplete);
    assert_eq!(model.save(sandbox.path("a.stp")).unwrap_err().kind(), ErrorKind::Unfinished);
    let report = model.check(&CheckOptions::default().no_rules())?;
    let finding = report.errors().next().unwrap();
    assert_eq!(
        (finding.kind, finding.instance, finding.attribute.as_deref()),
        (Kind::Schema, Some(wood), Some("kind"))
    );

    model.set(wood, "kind", Value::Enumeration("WOOD".into()))?;
    assert_eq!(model.set(wood, "density", "heavy").unwrap_err().kind(), ErrorKind::Command);
    assert!(model.set(wood, "density", f64::NAN).is_err());
    assert_eq!(
        model.run("new board name='top' made_of=#1 _3=8 _4=2 _5=1")?.instances,
        [InstanceId(2)]
    );
    model.save(sandbox.path("a.stp"))?;

    let model = Model::open(sandbox.path("a.stp"))?;
    let board = model.select("board where made_of.density > 500")?[0];
    assert_eq!(board.get("made_of.name")?.as_str(), Some("it's pine"));
    assert_eq!((board.entity(), board.attributes()[1].1.as_reference()), ("BOARD", Some(wood)));
    assert_eq!(
        board.constituents().flat_map(|material| material.users()).next().unwrap().id(),
        board.id()
    );
    assert_eq!(model.evaluate("#1.density / 4")?.as_number(), Some(127.5));
    assert_eq!(model.evaluate("#1.densty").unwrap_err().kind(), ErrorKind::Evaluation);
    Ok(())
}

#[test]
fn a_model_is_read_from_bytes_and_written_back() -> dataprobe::Result<()> {
    let text = exchange_file("UNHEARD_OF", "#1=A((1,2));");
    let model =
        Model::from_bytes(text.clone().into_bytes(), &OpenOptions::default().encoding("latin1"))?;
    assert_eq!((model.schema_name(), model.notices().count(), model.len()), (None, 1, 1));
    assert_eq!(
        model.instances().next().unwrap().get("_1")?.as_list(),
        Some(&[Value::Integer(1), Value::Integer(2)][..])
    );
    let mut written = Vec::new();
    std::thread::scope(|scope| scope.spawn(|| model.write_to(&mut written)).join().unwrap())?;
    assert_eq!(written, text.as_bytes());
    assert_eq!(Model::open(sample("absent.stp")).unwrap_err().kind(), ErrorKind::Open);
    Ok(())
}

fn open_stool() -> dataprobe::Model {
    dataprobe::Model::open(crate::support::sample("stool.stp")).unwrap()
}

#[test]
fn a_transaction_is_one_step_or_none() {
    use dataprobe::{DeleteMode, InstanceId, Value};
    let mut model = open_stool();
    let failed = model.transaction("fails", |changes| {
        changes.set(InstanceId(1), "name", "ash")?;
        changes.set(InstanceId(1), "density", "heavy").ok();
        Ok(())
    });
    assert!(failed.is_err() && !model.is_modified());

    let made = model.transaction("move the seat", |changes| {
        let zeros = Value::List(vec![0.0.into(); 3]);
        let point = changes.create("point", &[("_1", zeros)])?;
        changes.set(InstanceId(31), "_3", Value::Reference(point))?;
        assert_eq!(changes.delete(&[InstanceId(30)], DeleteMode::Unused)?, [InstanceId(30)]);
        Ok(point)
    });
    let made = made.unwrap();
    let differences = open_stool().diff(&model, &Default::default()).unwrap().value;
    assert_eq!(differences.changed.len(), 1);
    assert_eq!((differences.changed[0].old, differences.changed[0].new), (InstanceId(30), made));

    assert_eq!(model.undo().unwrap().message, "undid: move the seat");
    assert!(!model.is_modified());
    model.redo().unwrap();
    assert!(model.instance(made).is_some() && model.instance(InstanceId(30)).is_none());
}

#[test]
fn get_agrees_with_the_evaluator_on_every_attribute() {
    for name in ["stool.stp", "bracket.stp", "cottage.ifc"] {
        let model = dataprobe::Model::open(crate::support::sample(name)).unwrap();
        let mut evaluator = model.evaluator();
        for instance in model.instances() {
            for (attribute, _) in instance.attributes() {
                assert_eq!(instance.get(&attribute), evaluator.get(instance.id(), &attribute));
            }
        }
    }
}

#[test]
fn an_error_keeps_its_source() {
    let error = dataprobe::Model::open("no such file.stp").unwrap_err();
    let mut chain = std::iter::successors(Some(&error as &dyn std::error::Error), |it| it.source());
    let cause = chain.find_map(|it| it.downcast_ref::<std::io::Error>());
    assert_eq!(cause.map(std::io::Error::kind), Some(std::io::ErrorKind::NotFound));
}

#[test]
fn a_schema_gives_its_types_and_supertypes() {
    let schema = dataprobe::Schema::load("workshop").unwrap();
    assert_eq!(schema.supertypes("square_board").unwrap(), ["board"]);
    assert!(schema.subtypes("board").unwrap().contains(&"square_board"));
    let thickness = schema.attribute_type("board", "thickness").unwrap();
    assert!(schema.types().any(|name| name == thickness));
    assert_eq!(schema.describe("workshop.board").unwrap(), schema.describe("board").unwrap());
}

#[test]
fn the_findings_of_a_change_can_be_asked_for() {
    let before = open_stool();
    let mut model = before.clone();
    model.set(dataprobe::InstanceId(12), "thickness", -1.0).unwrap();
    let added = model.findings_since(&before).unwrap().value;
    assert!(!added.is_empty() && added.iter().all(|it| it.kind == dataprobe::Kind::Rule));
    assert!(model.findings_since(&open_stool()).is_err());
}

#[test]
fn a_value_that_would_damage_its_record_is_refused() {
    use dataprobe::{InstanceId, Model, Value};
    let text = crate::support::exchange_file("BAKERY", "#1=LOAF($);");
    let mut model = Model::from_bytes(text.into_bytes(), &Default::default()).unwrap();
    let values = [
        Value::List(vec![f64::INFINITY.into()]),
        Value::Enumeration("A.,.B".into()),
        Value::Typed("T(".into(), Box::new(Value::Unset)),
        Value::Malformed(");".into()),
    ];
    for value in values {
        assert!(model.set(InstanceId(1), "_1", value).is_err());
    }
    model.set(InstanceId(1), "_1", Value::Enumeration("RYE".into())).unwrap();
}

#[test]
fn a_change_to_a_missing_instance_ends_its_transaction() {
    let mut model = open_stool();
    let failed = model.transaction("fails", |changes| {
        changes.set(InstanceId(1), "name", "ash")?;
        changes.set(InstanceId(999), "name", "elm").ok();
        Ok(())
    });
    assert_eq!(failed.unwrap_err().to_string(), "there is no instance #999");
    assert!(!model.is_modified());
}

#[test]
fn what_a_typed_change_had_to_guess_is_among_the_notices() {
    let text = exchange_file("WORKSHOP", "#1=MATERIAL('oak',.WOOD.,750.,$,$);");
    let mut model = Model::from_bytes(text.into_bytes(), &Default::default()).unwrap();
    model.set(InstanceId(1), "name", "ash").unwrap();
    assert!(model.notices().any(|notice| notice.contains("the surplus was taken")));
}
