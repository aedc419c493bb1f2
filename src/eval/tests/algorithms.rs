use std::sync::Arc;

use super::check;
use crate::model::ModelSchema;
use crate::model::testing::model;
use crate::registry::{Registry, Source};

#[test]
fn statements() {
    let schema = "
    TYPE colour = ENUMERATION OF (red, green, blue); END_TYPE;
    FUNCTION steps(first, last, step : NUMBER) : LIST OF NUMBER;
      LOCAL seen : LIST OF NUMBER := []; END_LOCAL;
      REPEAT i := first TO last BY step; seen := seen + i; END_REPEAT;
      RETURN (seen);
    END_FUNCTION;
    FUNCTION controls(stop : INTEGER) : LIST OF INTEGER;
      LOCAL seen : LIST OF INTEGER := []; n : INTEGER := 0; END_LOCAL;
      REPEAT WHILE n < 6 UNTIL n = stop;
        n := n + 1;
        IF n = 2 THEN SKIP; END_IF;
        IF n = -stop THEN BEGIN ESCAPE; END; END_IF;
        seen := seen + n;
      END_REPEAT;
      RETURN (seen);
    END_FUNCTION;
    FUNCTION pick(c : colour) : STRING;
      CASE c OF red, green : RETURN ('warm'); colour.blue : ; OTHERWISE : RETURN ('none'); END_CASE;
    END_FUNCTION;
    FUNCTION branch(l : LOGICAL) : INTEGER; IF l THEN RETURN (1); ELSE RETURN (2); END_IF; END_FUNCTION;
    PROCEDURE swap(VAR a, b : GENERIC; c : GENERIC); LOCAL t : GENERIC := a; END_LOCAL; a := b; b := t; c := 0; END_PROCEDURE;
    FUNCTION edited(l : LIST OF INTEGER) : LIST OF INTEGER;
      LOCAL m : LIST OF INTEGER := l; END_LOCAL;
      INSERT(m, 0, 0); INSERT(m, 9, SIZEOF(m)); REMOVE(m, 2); REMOVE(m, 0); REMOVE(m, 50);
      swap(m[1], m[2], m[3]);
      ALIAS last FOR m[SIZEOF(m)]; last := last + l[1]; END_ALIAS;
      RETURN (m);
    END_FUNCTION;
    FUNCTION spelled : STRING; LOCAL s : STRING := 'cat'; END_LOCAL; s[1] := 'b'; s[2:3] := 'ird'; RETURN (s); END_FUNCTION;
    FUNCTION outer(n : INTEGER) : INTEGER;
      FUNCTION scaled(k : INTEGER) : INTEGER; RETURN (k * factor); END_FUNCTION;
      PROCEDURE bump; total := total + scaled(n); END_PROCEDURE;
      CONSTANT factor : INTEGER := 10; END_CONSTANT;
      LOCAL total : INTEGER := 0; END_LOCAL;
      bump; bump;
      IF n > 1 THEN total := total + outer(n - 1); END_IF;
      RETURN (total);
    END_FUNCTION;
    FUNCTION fibonacci(n : INTEGER) : INTEGER;
      IF n < 2 THEN RETURN (n); END_IF; RETURN (fibonacci(n - 1) + fibonacci(n - 2));
    END_FUNCTION;";
    check(
        &model(schema, ""),
        "[steps(1, 3, 1), steps(3, 0, -2), steps(0, 1, 0.5), steps(2, 1, 1), steps(1, ?, 1), steps(1, 2, 0)] => ((1,2,3),(3,1),(0,0.5,1.),(),(),())
        [controls(9), controls(2), controls(-4)] => ((1,3,4,5,6),(1),(1,3))
        [pick(green), pick(blue), pick(?)] => ('warm',?,'none')
        [branch(TRUE), branch(UNKNOWN), branch(?)] => (1,2,2)
        edited([1, 2, 3]) => (2,0,3,10)
        spelled => 'bird'
        outer(2) => 60
        fibonacci(80) => 23416728348467685",
    );
}

#[test]
fn values_take_their_declared_types() {
    let schema = "
    TYPE distance = REAL; END_TYPE;
    ENTITY arrow; ratios : LIST OF REAL; END_ENTITY;
    FUNCTION distinct(b : AGGREGATE OF GENERIC : t) : SET OF GENERIC : t; RETURN (b); END_FUNCTION;
    FUNCTION grid(low : INTEGER) : ARRAY [low : low + 1] OF ARRAY [0:1] OF INTEGER;
      LOCAL g : ARRAY [low : low + 1] OF ARRAY [0:1] OF INTEGER := [[0 : 2] : 2]; END_LOCAL;
      g[low + 1][0] := 5;
      RETURN (g);
    END_FUNCTION;
    FUNCTION sparse : ARRAY [1:3] OF OPTIONAL INTEGER;
      LOCAL a : ARRAY [1:3] OF OPTIONAL INTEGER; END_LOCAL; a[3] := 1; a[7] := 1; RETURN (a);
    END_FUNCTION;
    FUNCTION turned(a : arrow) : arrow; a.ratios[1] := -a.ratios[1]; RETURN (a); END_FUNCTION;
    FUNCTION fresh : arrow; LOCAL a : arrow; END_LOCAL; a.ratios := [1.0]; RETURN (a); END_FUNCTION;
    FUNCTION kinds(d : distance) : SET OF STRING; RETURN (TYPEOF(d)); END_FUNCTION;
    FUNCTION metre : distance; RETURN (1); END_FUNCTION;";
    check(
        &model(schema, "#1=ARROW((1.,2.));"),
        "distinct([1, 2, 1, 2.0]) => (1,2)
        [grid(4), grid(4)[5][0], LOINDEX(grid(4)[4])] => (((0,0),(5,0)),5,0)
        sparse => (?,?,1)
        [turned(#1), #1.ratios, fresh] => (arrow((-1.,2.)),(1.,2.),arrow((1.)))
        [kinds(1.5), kinds(metre)] => (('REAL','NUMBER'),('TEST.DISTANCE','REAL','NUMBER'))",
    );
}

#[test]
fn runaways_end_with_a_reason() {
    let schema = "
    ENTITY node; next : node; DERIVE depth : INTEGER := next.depth + 1; END_ENTITY;
    FUNCTION forever : INTEGER; REPEAT; ; END_REPEAT; END_FUNCTION;
    FUNCTION deeper(n : INTEGER) : INTEGER; RETURN (deeper(n + 1)); END_FUNCTION;
    FUNCTION doubling : STRING; LOCAL s : STRING := 'x'; END_LOCAL; REPEAT; s := s + s; END_REPEAT; END_FUNCTION;
    FUNCTION nesting : GENERIC; LOCAL g : GENERIC := 1; END_LOCAL; REPEAT; g := [g, g]; END_REPEAT; END_FUNCTION;";
    check(
        &model(schema, "#1=NODE(#1);"),
        "forever => error: it takes more than 200,000 steps
        deeper(0) => error: it nests more than 2,000 calls deep; the data may be cyclic
        #1.depth => error: it nests more than 2,000 calls deep; the data may be cyclic
        doubling => error: it takes more than 200,000 steps
        nesting => error: it builds a value that is too large",
    );
}

#[test]
fn names_are_qualified_by_every_schema_that_sees_them() {
    let text = "SCHEMA base; ENTITY thing; END_ENTITY; END_SCHEMA;
        SCHEMA test; USE FROM base (thing AS part); ENTITY box; holds : part; END_ENTITY;
        FUNCTION wrong(n : INTEGER) : INTEGER; IF n > 0 THEN RETURN (missing); END_IF; RETURN (0); END_FUNCTION; END_SCHEMA;";
    let registry = Registry::load(vec![Source { name: "two.exp".into(), text: text.into() }]);
    let mut model = model("", "#1=PART();#2=BOX(#1);");
    model.set_schema(ModelSchema { registry: Some(Arc::new(registry)), is_stand_in: false });
    check(
        &model,
        "TYPEOF(#2.holds) => ('BASE.THING','TEST.PART')
        wrong(0) => 0
        wrong(1) => error: the schema has a mistake: missing is undefined",
    );
}

#[test]
fn an_array_has_its_declared_size_however_little_is_filled() {
    let schema = "FUNCTION sizes(n : INTEGER) : LIST OF INTEGER;
      LOCAL a : ARRAY [2:5] OF OPTIONAL INTEGER; END_LOCAL;
      a[n] := 1;
      RETURN ([SIZEOF(a), LOINDEX(a), HIINDEX(a), HIBOUND(a)]);
    END_FUNCTION;";
    check(&model(schema, ""), "[sizes(2), sizes(5)] => ((4,2,5,5),(4,2,5,5))");
}

#[test]
fn a_constructor_makes_another_instance_each_time() {
    let schema = "ENTITY p; x : REAL; END_ENTITY;
    FUNCTION slow(n : INTEGER) : p; REPEAT i := 1 TO 20; ; END_REPEAT; RETURN (p(n)); END_FUNCTION;
    FUNCTION many(n : INTEGER) : INTEGER;
      LOCAL all : SET OF p := []; END_LOCAL;
      REPEAT i := 1 TO n; all := all + p(1.) + [p(2.)] + slow(n); END_REPEAT;
      RETURN (SIZEOF(all));
    END_FUNCTION;";
    check(&model(schema, ""), "many(4) => 12");
}
