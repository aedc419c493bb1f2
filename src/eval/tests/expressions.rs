use proptest::prelude::*;

use super::{check, evaluate};
use crate::eval::{Evaluator, Names};
use crate::model::InstanceManager;
use crate::model::testing::{model, row};

pub const SCHEMA: &str = "
CONSTANT origin : point := item('o') || point([0.0, 0.0]); dozen : INTEGER := 3 * 4; END_CONSTANT;
TYPE distance = REAL; END_TYPE;
TYPE reach = distance; END_TYPE;
TYPE note = STRING; END_TYPE;
TYPE size = ENUMERATION OF (small, medium, large); END_TYPE;
TYPE amount = SELECT (distance, note); END_TYPE;
TYPE anything = SELECT (amount, point); END_TYPE;
ENTITY item; name : STRING; INVERSE groups : SET OF team FOR members; END_ENTITY;
ENTITY point SUBTYPE OF (item); at : LIST [1:3] OF distance;
  DERIVE dim : INTEGER := SIZEOF(at);
  INVERSE stops : BAG OF route FOR through; END_ENTITY;
ENTITY corner SUBTYPE OF (point); DERIVE SELF\\item.name : STRING := 'corner'; END_ENTITY;
ENTITY link SUBTYPE OF (item); start, finish : item; END_ENTITY;
ENTITY route; through : LIST OF point; END_ENTITY;
ENTITY team; members : SET OF item; END_ENTITY;
ENTITY tag SUBTYPE OF (item); grade : size; worth : OPTIONAL anything; END_ENTITY;
ENTITY table; first : INTEGER; cells : ARRAY [first : first + 2] OF OPTIONAL INTEGER; bits : BINARY; sure : LOGICAL; END_ENTITY;";

pub fn sample() -> InstanceManager {
    model(
        SCHEMA,
        "#1=POINT('a',(1.,2.));#2=POINT('a',(1.,2));#3=CORNER(*,(0.,0.,5.));#4=LINK('l',#1,#1);#5=ROUTE((#1,#2,#1));
         #6=TEAM((#1,#3));#7=TAG('t',.MEDIUM.,REACH(2.5));#8=TAG('it''s',.LARGE.,$);#9=TABLE(-1,(7,$,9),\"15\",.U.);
         #10=LINK('x',#10,#99);#11=LINK('c',#12,#12);#12=LINK('c',#11,#11);
         #13=(ITEM('both')POINT((4.))TAG(.SMALL.,NOTE('n')));#14=STRANGE(1,(#1,.T.),WHAT(2.));",
    )
}

#[test]
fn numbers() {
    check(
        &sample(),
        "1 + 2 * 3 ** 2 => 19
        7 / 2 => 3.5
        2 ** -1 => 0.5
        1 + 1.5 => 2.5
        [7 DIV 2, -7 DIV 2, 7 DIV -2, 7.9 DIV 2] => (3,-4,-3,3)
        [7 MOD 3, -7 MOD 3, 7 MOD -3] => (1,2,-1)
        [1 / 0, 1 DIV 0, 1 MOD 0, SQRT(-1), LOG(0), ACOS(2), 1 + ?, -?] => (?,?,?,?,?,?,?,?)
        9223372036854775807 + 1 => 9.223372036854776E18
        [ABS(-3), ABS(-2.5), SQRT(16), LOG2(8), LOG10(100), LOG(CONST_E), EXP(0)] => (3,2.5,4.,3.,2.,1.,1.)
        [SIN(0), COS(0), TAN(0), ASIN(1) * 2 - PI, ATAN(1, 0) * 2 - PI, ATAN(1, -1) * 4 + PI, ATAN(0, 0)] => (0.,1.,0.,0.,0.,0.,?)
        [ODD(3), ODD(0), ODD(-1), ODD(?)] => (TRUE,FALSE,TRUE,UNKNOWN)
        [VALUE('12'), VALUE('-1.5E1'), VALUE('x'), VALUE('inf')] => (12,-15.,?,?)
        dozen => 12",
    );
}

#[test]
fn logic_has_three_values() {
    check(
        &sample(),
        "[TRUE AND UNKNOWN, FALSE AND ?, TRUE OR ?, FALSE OR UNKNOWN, NOT ?] => (UNKNOWN,FALSE,TRUE,UNKNOWN,UNKNOWN)
        [TRUE XOR TRUE, TRUE XOR FALSE, FALSE XOR FALSE, TRUE XOR UNKNOWN] => (FALSE,TRUE,FALSE,UNKNOWN)
        [FALSE < UNKNOWN, UNKNOWN < TRUE, UNKNOWN = UNKNOWN, ? = ?, 1 < ?] => (TRUE,TRUE,TRUE,UNKNOWN,UNKNOWN)
        [{1 < 2 <= 2}, {1 < 1 <= 2}, {5 < 2 <= ?}] => (TRUE,FALSE,UNKNOWN)
        [EXISTS(?), EXISTS(#8.worth), EXISTS(0), NVL(?, 2), NVL(1, 2)] => (FALSE,FALSE,TRUE,2,1)
        [small < large, #7.grade > size.small, #8.grade = .LARGE., #7.grade >= .LARGE.] => (TRUE,TRUE,TRUE,FALSE)",
    );
}

#[test]
fn strings_and_binaries() {
    check(
        &sample(),
        r##"'ab' + "000000E9" => 'abé'
        [LENGTH('größe'), 'größe'[3], 'größe'[2:4], 'ab'[3], 'ab'[2:1], 'ab'[0]] => (5,'ö','röß',?,?,?)
        ['a' < 'b', 'a' < 'ab', 'a' = 'A'] => (TRUE,TRUE,FALSE)
        [#9.bits, BLENGTH(#9.bits), #9.bits[2:3] + %1, %01 < %1] => (%101,3,%011,TRUE)
        ['A1b' LIKE '^#@', 'a1b' LIKE '^#@', 'abc' LIKE 'a*', 'abc' LIKE '*b', 'abc' LIKE '?&'] => (TRUE,FALSE,TRUE,FALSE,TRUE)
        ['one two' LIKE '$ two', 'one two' LIKE '$', 'a*' LIKE 'a\*', 'ab' LIKE 'a\*'] => (TRUE,FALSE,TRUE,FALSE)
        ['ab' LIKE 'a!c', 'a1' LIKE 'a!#', '' LIKE '*', ? LIKE '*'] => (TRUE,FALSE,TRUE,UNKNOWN)
        [FORMAT(10, '+7I'), FORMAT(10, '+07I'), FORMAT(32.777, '6I'), FORMAT(5, '')] => ('    +10','+000010','    33','      5')
        [FORMAT(10, '10.3E'), FORMAT(-1.239, '6.2F'), FORMAT(1, 'x')] => (' 1.000E+01',' -1.24',?)
        [FORMAT(7123.456, '###,###.##'), FORMAT(7123.456, '###.###,##')] => ('  7,123.46','  7.123,46')
        [FORMAT(-10, '(###)'), FORMAT(10, '(###)'), FORMAT(1234, '##')] => ('( 10)','  10 ','1234')"##,
    );
}

#[test]
fn aggregates() {
    check(
        &sample(),
        "[1, 2 : 3, 4 : 0] => (1,2,2,2)
        [#1.at + 3, 0 + #1.at, #1.at + #1.at] => ((1.,2.,3),(0,1.,2.),(1.,2.,1.,2.))
        [#6.members + #1 + #2, #6.members - #1, #6.members * [#3, #4]] => ((#1,#3,#2),(#3),(#3))
        [#1.stops + #5, #1.stops - #5, #1.stops * [#5]] => ((#5,#5,#5),(#5),(#5))
        [[[1]] + [2], [[1]] + [[2]], #1.at + ?] => (((1),(2)),((1),(2)),?)
        [[#1] <= #6.members, #6.members >= [#2], #1.stops <= [#5]] => (TRUE,FALSE,FALSE)
        [#6.members = [#3, #2], #6.members :=: [#3, #2], #6.members :=: [#3, #1], #1.at = [2, 1]] => (TRUE,FALSE,TRUE,FALSE)
        [#2 IN #6.members, VALUE_IN(#6.members, #2), 7 IN #9.cells, 8 IN #9.cells, ? IN []] => (FALSE,TRUE,TRUE,UNKNOWN,UNKNOWN)
        [VALUE_UNIQUE([#1, #2]), VALUE_UNIQUE([#1, #3]), VALUE_UNIQUE([1, ?]), VALUE_UNIQUE([1, 1.0])] => (FALSE,TRUE,UNKNOWN,FALSE)
        [LOINDEX(#1.at), HIINDEX(#1.at), LOBOUND(#1.at), HIBOUND(#1.at), HIBOUND(#6.members), #1.at[3]] => (1,2,1,3,?,?)
        [LOINDEX(#9.cells), HIINDEX(#9.cells), SIZEOF(#9.cells), #9.cells[-1], #9.cells[0]] => (-1,1,3,7,?)
        [QUERY(c <* #9.cells | c > 8), SIZEOF(QUERY(c <* #9.cells | c > 8)), QUERY(c <* ? | TRUE)] => ((?,?,9),1,?)
        QUERY(p <* point | p.dim = 2) => (#1,#2)",
    );
}

#[test]
fn instances() {
    check(
        &sample(),
        "[#4.start.at[2], #3.name, #3._1, #3.dim, #13\\tag.grade, #1\\tag.grade] => (2.,'corner','corner',3,.SMALL.,?)
        [#1.groups, #2.groups, #1.stops] => ((#6),(),(#5,#5))
        [#1 = #2, #1 :=: #2, #1 :<>: #2, #1 = #3, #11 = #12, #1\\item = #2\\item] => (TRUE,FALSE,TRUE,FALSE,TRUE,TRUE)
        [USEDIN(#1, ''), USEDIN(#1, 'TEST.LINK.FINISH'), USEDIN(?, '')] => ((#4,#4,#5,#6,#14),(#4),())
        [ROLESOF(#2), ROLESOF(?)] => (('TEST.ROUTE.THROUGH'),())
        TYPEOF(#3) => ('TEST.ITEM','TEST.POINT','TEST.CORNER','TEST.ANYTHING')
        TYPEOF(#7.worth) => ('TEST.REACH','TEST.DISTANCE','TEST.AMOUNT','TEST.ANYTHING','REAL','NUMBER')
        [TYPEOF(?), TYPEOF(TRUE), TYPEOF(#6.members)] => ((),('BOOLEAN','LOGICAL'),('SET'))
        ['TEST.AMOUNT' IN TYPEOF(#7.worth), 'amount' IN TYPEOF(#1), 'OTHER.POINT' IN TYPEOF(#1)] => (TRUE,FALSE,FALSE)
        [origin, origin.dim, origin.groups, item('a') || point([1, 2]) = #1] => (point('o',(0.,0.)),2,(),TRUE)
        #1\\item || #7\\tag => tag('a',.MEDIUM.,REACH(2.5))
        [#7.worth, #7.worth * 2, distance(1), #8.name] => (REACH(2.5),5.,DISTANCE(1.),'it''s')
        [#10.finish, #10.finish.name, #14._2, #14._3] => (#99,?,(#1,TRUE),WHAT(2.))",
    );
}

#[test]
fn mistakes_are_named() {
    check(
        &sample(),
        "#1.nme => error: point has no attribute nme; did you mean name?
        #77 => error: there is no instance #77
        sizof(point) => error: there is no function sizof; did you mean SIZEOF?
        name => error: name is unknown here; an attribute needs an instance, as in #12.name
        1 + 'a' => error: + is not defined for an integer and a string
        #1.name > 2 => error: cannot compare a string with an integer in this way
        #1.at.name => error: an aggregate has no attribute name
        SIZEOF(1, 2) => error: SIZEOF takes 1 parameter, not 2
        #14.name => error: strange has no attribute name: the schema lacks this entity, so its attributes are _1, _2, …
        [0 : 100000000000] => error: it builds a value that is too large
        SIZEOF([[[0 : 900] : 900] : 900] - [[[0 : 900] : 900] : 900]) => error: it takes more than 200,000 steps",
    );
}

#[test]
fn paths_need_no_schema() {
    check(
        &model("", "#1=A((#2,3),.T.,.X.);#2=(B('x')C(LEN(2.)));"),
        "[#1._1[1]._1, #2._2, #1._2, #1._3, #1._9] => ('x',LEN(2.),TRUE,.X.,?)
        [SIZEOF(b), 'C' IN TYPEOF(#2), USEDIN(#2, '')] => (1,TRUE,(#1))
        #1.name => error: a has no attribute name: without a schema, attributes are _1, _2, …",
    );
}

#[test]
fn values_convert_to_part_21_and_json() {
    let model = sample();
    let mut evaluator = Evaluator::new(&model);
    let formula = evaluator
        .compile(
            "[worth, grade, SELF, #9.bits, #9.sure, TRUE, $, 'é', #10.finish]",
            &Names::default(),
        )
        .unwrap();
    let value = evaluator.run(&formula, Some(row(&model, 7))).unwrap();
    assert_eq!(
        format!("{:#}", evaluator.to_value(&value).unwrap()),
        "(REACH(2.5),.MEDIUM.,#7,\"15\",.U.,.T.,$,'é',#99)"
    );
    assert_eq!(
        evaluator.to_json(&value).unwrap().to_string(),
        r#"[{"type":"REACH","value":2.5},{"enum":"MEDIUM"},{"ref":7},{"binary":"101"},{"enum":"UNKNOWN"},true,null,"é",{"ref":99}]"#
    );
    let header = evaluator
        .attribute(model.header_record("FILE_SCHEMA").unwrap().row, "schema_identifiers")
        .unwrap();
    assert_eq!(evaluator.describe(&header, 6), "('T...");
    assert!(Evaluator::new(&model).run(&formula, None).is_err());
}

#[test]
fn long_runs_of_operators_need_no_deep_stack() {
    let model = sample();
    assert_eq!(evaluate(&model, &format!("0{}", " + 1".repeat(50_000))), "50000");
    assert_eq!(evaluate(&model, &format!("#11{}", ".start".repeat(50_000))), "#11");
}

fn any_expression() -> impl Strategy<Value = String> {
    let words = |words: &'static str| prop::sample::select(words.split(' ').collect::<Vec<_>>());
    let leaves = "0 -1 2 9223372036854775807 (-9223372036854775807-1) 1.5 1.E300 'a' '' '#.#' '+9.2E' %1 ? TRUE [] \
                  #1 #3 #9 #10 #11 #14 #9.cells #6.members #1.stops #7.worth point origin small";
    words(leaves).prop_map(String::from).prop_recursive(4, 24, 3, move |inner| {
        let operators = "+ - * / ** DIV MOD = <> < >= <= :=: IN LIKE AND XOR ||";
        let functions = prop::sample::select(crate::express::BUILTINS);
        prop_oneof![
            (inner.clone(), words(operators), inner.clone())
                .prop_map(|(left, operator, right)| format!("({left} {operator} {right})")),
            (functions, prop::collection::vec(inner.clone(), 3))
                .prop_map(|((_, name, arity), all)| format!("{name}({})", all[..arity].join(","))),
            (inner.clone(), inner.clone(), 0..6).prop_map(|(first, second, form)| match form {
                0 => format!("[{first}, {second}]"),
                1 => format!("[{first} : {second}]"),
                2 => format!("({first})[{second}]"),
                3 => format!("'abc'[{first} : {second}]"),
                4 => format!("({first}).name"),
                _ => format!("QUERY(x <* {first} | x = {second})"),
            }),
        ]
    })
}

proptest! {
    #![proptest_config(crate::seeded::config(1000))]

    #[test]
    fn any_expression_ends_the_same_way_twice(text in any_expression()) {
        static MODEL: std::sync::LazyLock<InstanceManager> = std::sync::LazyLock::new(sample);
        let mut evaluator = Evaluator::new(&MODEL).with_step_limit(200_000);
        if let Ok(formula) = evaluator.compile(&text, &Names::default()) {
            let mut run = || evaluator.run(&formula, None).ok().map(|value| evaluator.describe(&value, 200));
            prop_assert_eq!(run(), run());
        }
    }
}
