//! `get`, `query`, and the rules of AP214 on the sample solid.

use serde_json::json;

use crate::support::{Sandbox, exchange_file};

const SCHEMA: &str = "SCHEMA shop;
TYPE mass = REAL; END_TYPE;
TYPE figure = SELECT (mass); END_TYPE;
ENTITY part; id : STRING; weight : OPTIONAL figure; END_ENTITY;
ENTITY bolt SUBTYPE OF (part); sizes : LIST OF INTEGER; fits : part; DERIVE longest : INTEGER := sizes[HIINDEX(sizes)]; END_ENTITY;
END_SCHEMA;";

fn shop() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("shop.exp", SCHEMA);
    let data = "#1=PART('=1+1',MASS(-2.5));\n#2=BOLT('M\\X2\\00F8\\X0\\8, \"x\"',$,(10,20),#1);\n#3=PART('\\X\\1B[2J',$);";
    sandbox.write("a.stp", exchange_file("SHOP", data));
    sandbox
}

#[test]
fn get_prints_one_value() {
    let sandbox = shop();
    for (expression, text, value) in [
        ("#2.fits.id", "=1+1", json!("=1+1")),
        ("-#2.longest / 8", "-2.5", json!(-2.5)),
        (
            "[#1.weight, #2.weight, #2.fits]",
            "(MASS(-2.5),?,#1)",
            json!([{"type": "MASS", "value": -2.5}, null, {"ref": 1}]),
        ),
        ("#3.id", "\\u{1b}[2J", json!("\u{1b}[2J")),
    ] {
        assert_eq!(sandbox.run(&["get", "a.stp", expression]).exits(0).stdout, format!("{text}\n"));
        assert_eq!(sandbox.run(&["get", "a.stp", expression, "--json"]).exits(0).json(), value);
    }
    assert_eq!(
        sandbox.run(&["get", "a.stp", "#2.size"]).exits(2).says("did you mean sizes?").stdout,
        ""
    );
}

#[test]
fn get_and_query_need_no_schema() {
    let sandbox = Sandbox::new();
    sandbox.write("a.stp", exchange_file("UNHEARD_OF", "#1=A('x',(#2));#2=B(4.5);"));
    assert_eq!(sandbox.run(&["get", "a.stp", "#1._2[1]._1"]).exits(0).stdout, "4.5\n");
    let found = sandbox.run(&["query", "a.stp", "* where _1 > 4", "--json"]).exits(0).json();
    assert_eq!(found, json!([{"id": 2, "type": "B", "_1": 4.5}]));
}

#[test]
fn query_prints_records_tables_csv_and_json() {
    let sandbox = shop();
    let query =
        |arguments: &[&str]| sandbox.run(&[&["query", "a.stp"], arguments].concat()).exits(0);
    assert_eq!(
        query(&["part where NOT EXISTS(weight)"]).stdout,
        "#2=BOLT('Mø8, \"x\"',$,(10,20),#1)\n#3=PART('\\u{1b}[2J',$)\n"
    );
    assert_eq!(query(&["part", "--count"]).stdout, "3\n");
    assert_eq!(
        query(&["#1,#2", "--select", "NVL(longest, 0), fits.id"]).stdout,
        "id  type  NVL(longest, 0)  fits.id\n#1  part  0                ?\n#2  bolt  20               '=1+1'\n"
    );
    assert_eq!(
        query(&["part", "--csv"]).stdout,
        "id,type,SELF.id,weight,sizes,fits\n1,PART,'=1+1,-2.5,,\n2,BOLT,\"Mø8, \"\"x\"\"\",,\"(10,20)\",#1\n3,PART,\\u{1b}[2J,,,\n"
    );
    assert_eq!(
        query(&["bolt", "--json"]).json(),
        json!([{"id": 2, "type": "BOLT", "SELF.id": "Mø8, \"x\"", "weight": null, "sizes": [10, 20], "fits": {"ref": 1}}])
    );
    assert_eq!(query(&["bolt where longest > 99", "--json"]).json(), json!([]));
    assert_eq!(
        sandbox
            .run(&["query", "a.stp", "part", "--select", "wieght"])
            .exits(2)
            .says("did you mean weight?")
            .stdout,
        ""
    );
}

#[cfg(feature = "bundled-schemas")]
mod sample_solid {
    use crate::support::{Sandbox, sample};

    /// Text to replace, its replacement, and the rules that then fail, each with the ids that it fails on.
    const MUTATIONS: &[(&str, &str, &str)] = &[
        (
            "#44=DIRECTION('',(-1.,",
            "#44=DIRECTION('',(0.,",
            "direction.wr1 #44, axis2_placement_3d.wr4 #140, axis2_placement_3d.wr4 #194",
        ),
        ("#38=VECTOR('',#12,1.)", "#38=VECTOR('',#12,-1.)", "vector.wr1 #38"),
        ("'origin',#10,#11,#12", "'origin',#10,#11,#11", "axis2_placement_3d.wr4 #13"),
        (
            "'origin',(0.,0.,0.)",
            "'origin',(0.,0.)",
            "compatible_dimension.wr1, axis2_placement_3d.wr1 #13",
        ),
        ("#198,5.)", "#198,0.)", "positive_length_measure.wr1 #199"),
        ("(#200,#201,#202,#203)", "(#201,#200,#202,#203)", "path.wr1 #204, edge_loop.wr1 #204"),
        ("(#205),#199", "(#205,#212),#199", "face.wr2 #206, open-shell #214"),
        ("(#13,#215)", "(#215)", "representation_item.wr1 #10, representation_item.wr1 #13"),
        ("(#13,#215)", "(#13,#215,#14)", "advanced_brep_shape_representation.wr1 #221"),
        (
            "LENGTH_MEASURE(1.E-06),#216",
            "LENGTH_MEASURE(1.E-06),#217",
            "measure_with_unit.wr1 #219",
        ),
        (
            "LENGTH_MEASURE(1.E-06)",
            "LENGTH_MEASURE(-1.E-06)",
            "uncertainty_measure_with_unit.wr1 #219",
        ),
        (
            "(.MILLI.,.METRE.)",
            "(.MILLI.,.GRAM.)",
            "length_unit.wr1 #216, measure_with_unit.wr1 #219",
        ),
        ("((#216,#217,#218))", "((#216,#217))", "dependent_instantiable_named_unit.wr1"),
        ("'AUTOMOTIVE_DESIGN_LF'", "'other'", "application_protocol_definition_required.wr1"),
        ("'id owner'", "'supplier'", "product_requires_id_owner.wr1"),
        (
            "CATEGORY('part'",
            "CATEGORY('document'",
            "restrict_product_definition_context_for_product.wr1",
        ),
    ];

    fn broken_rules(sandbox: &Sandbox, text: &str) -> String {
        sandbox.write("a.stp", text);
        let report = sandbox.run(&["check", "a.stp", "--json"]).json();
        assert_eq!((&report["rules_run"], &report["unevaluated"]), (&true.into(), &0.into()));
        let name = |finding: &serde_json::Value| {
            let rule = finding["rule"].as_str().or(finding["code"].as_str()).unwrap();
            finding["instance"]
                .as_u64()
                .map_or_else(|| rule.to_owned(), |id| format!("{rule} #{id}"))
        };
        report["findings"].as_array().unwrap().iter().map(name).collect::<Vec<_>>().join(", ")
    }

    #[test]
    fn it_passes_all_of_ap214_and_each_mutation_trips_its_rule() {
        let (sandbox, solid) =
            (Sandbox::new(), std::fs::read_to_string(sample("bracket.stp")).unwrap());
        assert_eq!(broken_rules(&sandbox, &solid), "");
        let mutated = |&(old, new, _): &(&str, &str, &str)| {
            assert_eq!(solid.matches(old).count(), 1, "{old}");
            broken_rules(&sandbox, &solid.replace(old, new))
        };
        assert_eq!(
            MUTATIONS.iter().map(mutated).collect::<Vec<_>>(),
            MUTATIONS.iter().map(|mutation| mutation.2).collect::<Vec<_>>()
        );
    }
}

#[cfg(feature = "bundled-schemas")]
fn exchange_files_under(path: std::path::PathBuf) -> Vec<std::path::PathBuf> {
    if path.is_dir() {
        let entries = path.read_dir().unwrap();
        return entries.flat_map(|entry| exchange_files_under(entry.unwrap().path())).collect();
    }
    let extension = path.extension().unwrap_or_default();
    let is_wanted = ["stp", "step", "ifc"].iter().any(|own| extension.eq_ignore_ascii_case(own));
    if is_wanted { vec![path] } else { Vec::new() }
}

/// Every rule on the samples, whole and damaged; in a release build also on each file under the
/// folder that DATAPROBE_CORPUS names. A rule that either way cannot evaluate is left out for that file.
#[cfg(feature = "bundled-schemas")]
#[test]
fn shortcuts_change_no_verdict_on_real_files() {
    let schemas = std::env::var_os("DATAPROBE_CORPUS_SCHEMAS").unwrap_or_default();
    let [quick, plain] = ["0", "1"].map(|is_plain| {
        Sandbox::new()
            .with_variable("DATAPROBE_SCHEMA_PATH", &schemas)
            .with_variable("DATAPROBE_PLAIN_EVALUATION", is_plain)
    });
    // The plain way takes minutes for one real part in a debug build.
    let corpus = std::env::var_os("DATAPROBE_CORPUS").filter(|_| !cfg!(debug_assertions));
    let folders = [Some(crate::support::sample("").into()), corpus];
    let mut paths: Vec<std::path::PathBuf> = folders
        .into_iter()
        .flatten()
        .flat_map(|folder| exchange_files_under(folder.into()))
        .collect();
    let bracket = std::fs::read_to_string(crate::support::sample("bracket.stp")).unwrap();
    // Flat points in a solid, a point that nothing uses, and directions of no length.
    let damaged = bracket.replace("(0.,0.,0.)", "(0.,0.)").replace("(0.,0.,1.)", "(0.,0.,0.)");
    let damaged = damaged.replacen("DATA;", "DATA;#99999=CARTESIAN_POINT('',(1.,2.,3.));", 1);
    paths.push(quick.write("damaged.stp", damaged));

    let mut broken_rules = 0;
    for path in paths {
        let outcomes =
            [&quick, &plain].map(|way| way.run(&["check", path.to_str().unwrap(), "--json"]));
        if outcomes.iter().all(|outcome| outcome.code == 2) {
            continue;
        }
        let reports = outcomes.map(|outcome| outcome.json());
        let open =
            reports.iter().flat_map(|report| report["unevaluated_rules"].as_array().unwrap());
        let open: Vec<_> = open.map(|unevaluated| &unevaluated["rule"]).collect();
        let [quick_verdicts, plain_verdicts] = reports.each_ref().map(|report| {
            let findings = report["findings"].as_array().unwrap().iter();
            let judged = findings.filter(|it| it["kind"] == "rule" && !open.contains(&&it["rule"]));
            judged.map(|it| format!("{} {}", it["rule"], it["instance"])).collect::<Vec<_>>()
        });
        assert_eq!(quick_verdicts, plain_verdicts, "{}", path.display());
        broken_rules += plain_verdicts.len();
    }
    assert!(broken_rules >= 5, "{broken_rules}");
}
