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
