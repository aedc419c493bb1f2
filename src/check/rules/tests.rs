use crate::check::{CheckOptions, Kind, Report, check_model, rule_findings};
use crate::eval::{EvalError, Evaluator, Names, OverrunBudget};
use crate::model::testing::{file_text, model, model_of_file, row};
use crate::model::{InstanceManager, ModelSchema};
use crate::progress::Progress;

pub(super) fn lines(model: &InstanceManager, report: &Report) -> Vec<String> {
    let findings = report.findings.iter().map(|finding| {
        let line = format!("{}: {}", finding.kind.name(), finding.sentence(model));
        match &finding.explanation {
            Some(explanation) => format!("{line}: {explanation}"),
            None => line,
        }
    });
    let unevaluated = report
        .unevaluated
        .iter()
        .map(|rule| format!("unevaluated: {} x{}: {}", rule.rule, rule.count, rule.reason));
    findings.chain(unevaluated).collect()
}

pub(super) fn report(model: &InstanceManager, options: &CheckOptions) -> Report {
    check_model(model, options, &Progress::default()).unwrap()
}

#[track_caller]
fn check(schema: &str, data: &str, expected: &[&str]) {
    let model = model(schema, data);
    assert_eq!(lines(&model, &report(&model, &CheckOptions::default())), expected);
}

const RODS: &str = "
TYPE positive = REAL; WHERE wr1 : SELF > 0.0; END_TYPE;
ENTITY rod; length : positive; width : OPTIONAL REAL; INVERSE bundles : SET OF bundle FOR rods;
  WHERE slim : width < length; used : SIZEOF(bundles) > 0; END_ENTITY;
ENTITY bundle; rods : SET OF rod; WHERE SIZEOF(QUERY(r <* rods | NOT ('TEST.ROD' IN TYPEOF(r)) OR NOT EXISTS(r.length))) = 0; END_ENTITY;
RULE short_rods FOR (rod); LOCAL most : REAL; END_LOCAL; most := 10.0;
  WHERE wr1 : SIZEOF(QUERY(r <* rod | r.length > most)) = 0; wr2 : SIZEOF(rod) > 0; END_RULE;";

const FAULTY_RODS: &str = "#1=ROD(2.,3.);#2=ROD(-1.,$);#3=ROD(11.,1.);#4=BUNDLE((#1,#2));";

#[test]
fn a_finding_names_its_rule_quotes_it_and_shows_the_values() {
    check(
        RODS,
        FAULTY_RODS,
        &[
            "rule: breaks short_rods.wr1: `SIZEOF(QUERY(r <* rod | r.length > most)) = 0`; the query of rod finds #3 (rod); r.length = 11.; most = 10.",
            "rule: #1: breaks rod.slim: `width < length`; width = 3.; length = 2.",
            "rule: #2.length: breaks positive.wr1: `SELF > 0.0`; SELF = -1.",
            "rule: #3: breaks rod.used: `SIZEOF(bundles) > 0`; SIZEOF(bundles) = 0",
        ],
    );
    check(RODS, "", &["rule: breaks short_rods.wr2: `SIZEOF(rod) > 0`; rod = ()"]);
}

#[test]
fn a_function_is_explained_by_what_decided_it() {
    check(
        "FUNCTION ascends(l : LIST OF INTEGER) : BOOLEAN;
           REPEAT i := 2 TO SIZEOF(l); IF l[i] <= l[i - 1] THEN RETURN (FALSE); END_IF; END_REPEAT; RETURN (TRUE);
         END_FUNCTION;
         ENTITY scale; marks : LIST OF INTEGER; WHERE wr1 : ascends(marks); END_ENTITY;",
        "#1=SCALE((1,5,4));",
        &[
            "rule: #1: breaks scale.wr1: `ascends(marks)`; marks = (1,5,4); in ascends, `l[i] <= l[i - 1]` is TRUE; l[i] = 4; l[i - 1] = 5",
        ],
    );
}

#[test]
fn an_else_branch_explains_too() {
    check(
        "FUNCTION is_one(n : INTEGER) : BOOLEAN; IF n = 1 THEN RETURN (TRUE); ELSE RETURN (FALSE); END_IF; END_FUNCTION;
         ENTITY unit; size : INTEGER; WHERE wr1 : is_one(size); END_ENTITY;",
        "#1=UNIT(2);",
        &["rule: #1: breaks unit.wr1: `is_one(size)`; size = 2; in is_one, `n = 1` is FALSE; n = 2"],
    );
}

#[test]
fn rules_are_chosen_by_name() {
    let model = model(RODS, FAULTY_RODS);
    let names = |names: &[&str]| names.iter().map(|name| name.to_string()).collect();
    let broken = |only, skipped| {
        let report = report(
            &model,
            &CheckOptions {
                skip_all_rules: false,
                only_rules: names(only),
                skipped_rules: names(skipped),
            },
        );
        report
            .findings
            .into_iter()
            .map(|finding| finding.rule.map_or(finding.message, String::from))
            .collect::<Vec<_>>()
    };
    assert_eq!(broken(&["ROD"], &["rod.used"]), ["rod.slim"]);
    assert_eq!(broken(&[], &["rod", "short_rods.wr1"]), ["positive.wr1"]);
    assert_eq!(
        broken(&["rod.wr9", "rood"], &[]),
        [
            "there is no rule rod.wr9: rod has slim, used",
            "test has no rule rood; did you mean rod?"
        ]
    );
    let none = report(&model, &CheckOptions { skip_all_rules: true, ..CheckOptions::default() });
    assert!(none.findings.is_empty() && !none.rules_were_run);
}

#[test]
fn one_instance_is_checked_alone_and_nothing_under_a_stand_in() {
    let mut model = model(RODS, FAULTY_RODS);
    assert_eq!(
        lines(&model, &rule_findings(&model, row(&model, 3))),
        ["rule: #3: breaks rod.used: `SIZEOF(bundles) > 0`; SIZEOF(bundles) = 0"]
    );
    model.set_schema(ModelSchema { registry: model.registry().cloned(), is_stand_in: true });
    for report in [rule_findings(&model, row(&model, 3)), report(&model, &CheckOptions::default())]
    {
        assert!(report.findings.is_empty() && !report.rules_were_run);
    }
}

#[test]
fn types_are_checked_inside_aggregates_and_selects() {
    let schema = "
    TYPE positive = INTEGER; WHERE wr1 : SELF > 0; END_TYPE;
    TYPE digit = positive; WHERE wr1 : SELF < 10; END_TYPE;
    TYPE pair = LIST OF digit; WHERE wr1 : SIZEOF(SELF) = 2; END_TYPE;
    TYPE no_cats = SELECT (animal); WHERE wr1 : NOT ('TEST.CAT' IN TYPEOF(SELF)); END_TYPE;
    TYPE content = SELECT (positive, pair, no_cats, lion); END_TYPE;
    ENTITY animal; END_ENTITY; ENTITY cat SUBTYPE OF (animal); END_ENTITY; ENTITY lion SUBTYPE OF (cat); END_ENTITY;
    ENTITY box; holds : LIST OF content; END_ENTITY;";
    let model = model(
        schema,
        "#1=ANIMAL();#2=CAT();#3=LION();#4=BOX((POSITIVE(20),PAIR((1,2)),#1,#3));
         #5=BOX((DIGIT(20)));#6=BOX((PAIR((0,0,1))));#7=BOX((#1,#2));",
    );
    let findings = report(&model, &CheckOptions::default()).findings;
    let broken: Vec<_> = findings
        .iter()
        .map(|finding| (model.id(finding.row.unwrap()).0, finding.rule.as_deref().unwrap()))
        .collect();
    assert_eq!(
        broken,
        [(5, "digit.wr1"), (6, "pair.wr1"), (6, "positive.wr1"), (7, "no_cats.wr1")]
    );
}

#[test]
fn computed_bounds_and_widths_are_checked_even_without_rules() {
    let schema = "ENTITY sheet; n : INTEGER; cells : ARRAY [0:n] OF INTEGER; notes : LIST [0:n] OF STRING(n); END_ENTITY;";
    let model = model(
        schema,
        "#1=SHEET(1,(1,2),('a'));#2=SHEET(1,(1),('a','b'));#3=SHEET(1,(1,2),('ab'));",
    );
    assert_eq!(
        lines(
            &model,
            &report(&model, &CheckOptions { skip_all_rules: true, ..CheckOptions::default() })
        ),
        [
            "schema: #2.cells: has 1 element; by its bounds [0:n] it must have exactly 2",
            "schema: #2.notes: has 2 elements; by its bounds [0:n] it must have at most 1",
            "schema: #3.notes: has 2 characters; by its width (n) it must have at most 1",
        ]
    );
}

#[test]
fn unique_rules_see_derived_attributes() {
    check(
        "ENTITY part; code : STRING; UNIQUE ur1 : code; END_ENTITY;
         ENTITY kit SUBTYPE OF (part); a, b : STRING; DERIVE SELF\\part.code : STRING := a + b; size : INTEGER := LENGTH(a);
           UNIQUE ur2 : size; END_ENTITY;",
        "#1=PART('xy');#2=KIT(*,'x','y');#3=KIT(*,'z','');",
        &["unique: #2.code: #1 has the same code: 'xy'", "unique: #3: #2 has the same size: 1"],
    );
}

#[test]
fn a_fault_of_structure_breaks_no_rule_elsewhere() {
    for data in [
        "#1=ROD(1.,$);#2=BUNDLE((#1,#9));",
        "#1=ROD($,$);#2=BUNDLE((#1));",
        "#1=ROD();#2=BUNDLE((#1));",
        "#1=ROD(1.,$);#2=BUNDLE('shifted',(#1));",
        "#1=ROD(1.,$);#2=BUNDEL((#1));",
    ] {
        let model = model(RODS, data);
        let report = report(&model, &CheckOptions::default());
        assert!(report.findings.iter().all(|finding| finding.kind != Kind::Rule), "{data}");
        assert!(report.errors() == 1 && report.unevaluated_count() > 0, "{data}");
    }
    let whole = file_text("#1=ROD(1.,$);#2=BUNDLE((#1));");
    let model = model_of_file(RODS, &whole[..whole.find("#2=").unwrap()]);
    let found = lines(&model, &report(&model, &CheckOptions::default()));
    assert_eq!(
        found[1..],
        ["unevaluated: rod.used x1: it depends on the part of the file that is cut off"]
    );
}

#[test]
fn a_fault_hides_no_rule_that_is_broken_anyway() {
    let model = model(RODS, "#1=ROD($,$);#2=ROD(20.,$);#3=BUNDLE((#2));");
    let rules: Vec<_> = report(&model, &CheckOptions::default())
        .findings
        .into_iter()
        .filter_map(|finding| finding.rule)
        .collect();
    assert_eq!(rules, ["short_rods.wr1".into(), "rod.used".into()] as [Box<str>; 2]);
}

#[test]
fn a_runaway_rule_is_counted_and_stops_no_other() {
    let data: String = (1..=200).map(|id| format!("#{id}=NODE(#{id},{});", id - 1)).collect();
    check(
        "FUNCTION huge(n : INTEGER) : BOOLEAN; REPEAT; n := SIZEOF([0 : 1000000000]); END_REPEAT; END_FUNCTION;
         ENTITY node; next : node; n : INTEGER; DERIVE depth : INTEGER := next.depth;
           WHERE wr1 : (n > 1) OR (depth > 0); wr2 : huge(n); wr3 : n > 0; END_ENTITY;",
        &data,
        &[
            "rule: #1: breaks node.wr3: `n > 0`; n = 0",
            "unevaluated: node.wr1 x2: it nests more than 2,000 calls deep; the data may be cyclic",
            "unevaluated: node.wr2 x200: it builds a value that is too large",
        ],
    );
}

#[test]
fn a_runaway_rule_gets_less_and_less() {
    let model = model("FUNCTION forever : BOOLEAN; REPEAT; ; END_REPEAT; END_FUNCTION;", "");
    let mut evaluator = Evaluator::new(&model).with_step_limit(8000);
    let formula = evaluator.compile("forever", &Names::default()).unwrap();
    let overrun = OverrunBudget::default();
    let mut limits = (0..20).map(|_| {
        match overrun.run(&mut evaluator, |evaluator| evaluator.run(&formula, None)) {
            Err(EvalError::TooLong(limit)) => limit,
            other => panic!("{other:?}"),
        }
    });
    assert_eq!([limits.next(), limits.next(), limits.last()], [Some(8000), Some(4000), Some(100)]);
}

#[test]
fn unique_rules_and_sets_compare_by_value() {
    check(
        "ENTITY keyed; v : SET OF INTEGER; UNIQUE u : v; END_ENTITY;
        ENTITY listed; v : LIST OF REAL; UNIQUE u : v; END_ENTITY;
        ENTITY nested; v : SET OF SET OF INTEGER; w : SET OF LIST OF INTEGER; END_ENTITY;
        ENTITY reals; v : SET OF REAL; END_ENTITY;",
        "#1=KEYED((1,2));#2=KEYED((2,1));#3=LISTED((0.,1.));#4=LISTED((1.,0.));#5=LISTED((-0.,1.0));
        #6=NESTED(((1,2),(2,1)),((1,2),(2,1)));#7=REALS((0.,-0.));",
        &[
            "unique: #2.v: #1 has the same v: (1,2)",
            "unique: #5.v: #3 has the same v: (0.,1.)",
            "schema: #6.v: (2,1) is repeated in a set",
            "schema: #7.v: -0. is repeated in a set",
        ],
    );
}

#[test]
fn the_bound_of_an_inverse_may_be_an_expression() {
    check(
        "ENTITY hook; n : INTEGER; INVERSE coats : SET [n - 1 : n] OF coat FOR hook; END_ENTITY;
        ENTITY coat; hook : hook; END_ENTITY;",
        "#1=HOOK(1);#2=HOOK(2);#3=HOOK(2);#4=COAT(#1);#5=COAT(#1);#6=COAT(#2);",
        &[
            "inverse: #1.coats: has 2 users; by its bounds [n - 1:n] it must have at most 1",
            "inverse: #3.coats: has 0 users; by its bounds [n - 1:n] it must have at least 1",
        ],
    );
}

#[test]
fn a_verdict_is_shared_by_form_only_if_it_went_by_nothing_else() {
    let schema = "
        ENTITY dot; at : LIST OF REAL; name : STRING; next : OPTIONAL dot;
          WHERE flat : SIZEOF(at) = 2; right : at[1] > 0.0; named : name <> 'b';
            open : NOT (next :=: SELF); next_flat : SIZEOF(next.at) = 2; END_ENTITY;";
    let mut data: String = (1..20).map(|id| format!("#{id}=DOT((1.,2.),'a',#50);")).collect();
    data += "#20=DOT((1.),'a',#50); #21=DOT((-1.,2.),'a',#50); #22=DOT((1.,2.),'b',#50);
        #23=DOT((1.,2.),'a',#23); #24=DOT((1.,2.),'a',#20); #50=DOT((1.,2.),'a',$);";
    let model = model(schema, &data);
    let findings = report(&model, &CheckOptions::default()).findings;
    let broken: Vec<String> = findings
        .iter()
        .map(|it| format!("{} {}", it.instance_id(&model).unwrap(), it.rule.as_ref().unwrap()))
        .collect();
    let expected =
        ["#20 dot.flat", "#21 dot.right", "#22 dot.named", "#23 dot.open", "#24 dot.next_flat"];
    assert_eq!(broken, expected);
}

const TAGS: &str =
    "ENTITY item; name : STRING; END_ENTITY; ENTITY tag; on_item : item; END_ENTITY;";

/// Forty items, of which #3 and #15 are named `bad`, and a tag on each from #11 to #20.
fn broken_on_tagged_items(conditions: &str) -> Vec<String> {
    let name = |id| if id == 3 || id == 15 { "bad" } else { "good" };
    let mut data: String = (1..=40).map(|id| format!("#{id}=ITEM('{}');", name(id))).collect();
    data.extend((11..=20).map(|id| format!("#1{id}=TAG(#{id});")));
    let model =
        model(&format!("{TAGS} RULE r FOR (item, tag); WHERE {conditions} END_RULE;"), &data);
    let findings = report(&model, &CheckOptions::default()).findings;
    findings.into_iter().map(|finding| finding.rule.unwrap().into()).collect()
}

#[test]
fn an_index_of_an_extent_is_not_mixed_up_with_one_of_its_used_part() {
    let all = "SIZEOF(QUERY(x <* item | x.name = 'bad')) = 2;";
    let tagged = "SIZEOF(QUERY(x <* item | (x.name = 'bad')
        AND (SIZEOF(QUERY(t <* USEDIN(x, 'TEST.TAG.ON_ITEM') | EXISTS(t))) > 0))) = 1;";
    for order in [[all, tagged, all], [all, all, tagged]] {
        assert_eq!(broken_on_tagged_items(&order.concat()), [""; 0]);
    }
}

#[test]
fn a_value_that_is_worked_out_once_can_still_tell_instances_apart() {
    let condition = "last : SIZEOF(QUERY(x <* item | x :=: tag[HIINDEX(tag)].on_item)) = 0;";
    assert_eq!(broken_on_tagged_items(condition), ["r.last"]);
}

#[test]
fn a_rule_named_by_an_alias_is_not_passed_over_in_silence() {
    let schemas = "USE FROM other (base AS thing); END_SCHEMA;
        SCHEMA other; ENTITY base; n : INTEGER; WHERE wr1 : n > 0; END_ENTITY;";
    let model = model(schemas, "#1=THING(-1);");
    let options = CheckOptions { only_rules: vec!["thing".into()], ..CheckOptions::default() };
    let findings = report(&model, &options).findings;
    assert_eq!(findings[0].message, "there is no rule thing: those of thing go by the name base");
}

#[test]
fn a_name_among_several_is_found_from_the_index_of_names() {
    let named = "SIZEOF(QUERY(x <* item | x.name = 'bad')) = 2;";
    let among = "SIZEOF(QUERY(x <* item | x.name IN ['bad', 'none', 'bad'])) = 2;
        QUERY(x <* item | x.name IN ['bad', 'good']) :=: item;
        none : SIZEOF(QUERY(x <* item | x.name IN ['none', 'bad'])) = 0;";
    assert_eq!(broken_on_tagged_items(&[named, named, among].concat()), ["r.none"]);
}

#[test]
fn an_index_does_not_bring_in_a_fault_that_the_query_never_reaches() {
    let schema = "ENTITY item; name : STRING; next : item; END_ENTITY;
        RULE r FOR (item); WHERE w : SIZEOF(QUERY(y <* item |
          SIZEOF(QUERY(x <* item | (x.name <> 'cut') AND (x.next :=: y))) > 0)) > 99; END_RULE;";
    let mut data: String = (1..=20).map(|id| format!("#{id}=ITEM('a',#1);")).collect();
    data += "#50=ITEM('cut',#51);";
    let report = report(&model(schema, &data), &CheckOptions::default());
    assert_eq!(report.unevaluated, []);
    assert!(report.findings.iter().any(|finding| finding.rule.as_deref() == Some("r.w")));
}
