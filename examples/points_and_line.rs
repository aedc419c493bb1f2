//! Makes two points and a line, reads and stores a coordinate by path, and selects points by value.
//!
//! `cargo run --example points_and_line`

use dataprobe::{CheckOptions, Model, Schema, Value};

fn main() -> dataprobe::Result<()> {
    let mut model = Model::new(&Schema::load("ap214")?)?;

    let mut point = |name: &str, at: [f64; 3]| {
        model.create("cartesian_point", &[("name", name.into()), ("coordinates", at.into())])
    };
    let ends = [point("start", [1.1, 1.2, 1.3])?, point("end", [2.1, 2.2, 2.3])?];
    let line = model.create("polyline", &[("name", "edge".into()), ("points", ends.into())])?;

    let path = "points[1].coordinates[2]";
    println!("{line}.{path} is {}", model.evaluate(&format!("{line}.{path}"))?);
    model.set(line, path, 9.99999)?;
    assert_eq!(model.evaluate(&format!("{line}.{path}"))?, Value::Real(9.99999));

    for point in model.select("cartesian_point where coordinates[3] <= 1.3")? {
        println!("{} is low, at {}", point.get("name")?, point.get("coordinates")?);
    }

    println!("{} errors", model.check(&CheckOptions::default().no_rules())?.errors().count());
    model.write_to(std::io::stdout())
}
