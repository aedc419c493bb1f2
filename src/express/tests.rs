use super::*;

/// The first error in a schema's outline or in its algorithms, and the text from there on.
fn first_error(body: &str) -> Option<(String, String)> {
    let text = format!("SCHEMA s; {body} END_SCHEMA;");
    let (schemas, faults) = parse_schemas(&text);
    let deferred = schemas[0]
        .algorithms
        .iter()
        .filter_map(|it| parse_deferred_algorithm(&text, it.span).err());
    faults
        .into_iter()
        .chain(deferred)
        .next()
        .map(|fault| (fault.message, text[fault.at as usize..].to_owned()))
}

#[test]
fn both_editions_of_the_language_are_read() {
    for body in [
        "(* a (* nested *) remark *) -- and a tail remark with ' and (*\n",
        "use from t (a as b, c); reference from u;",
        "CONSTANT c : LIST OF REAL := [1.E-3 : 2, 0.5]; d : BINARY := %01; e : STRING := \"000000E9\"; END_CONSTANT;",
        "TYPE t = EXTENSIBLE ENUMERATION; END_TYPE; TYPE u = EXTENSIBLE GENERIC_ENTITY SELECT; END_TYPE;",
        "TYPE t = ARRAY [1:n * 2] OF OPTIONAL UNIQUE BINARY (8) FIXED; WHERE SIZEOF(SELF) > 0; END_TYPE;",
        "ENTITY e ABSTRACT; a : GENERIC_ENTITY; END_ENTITY;",
        "ENTITY e; with, renamed : REAL (6); INVERSE i : BAG [0:?] OF f FOR g.a; UNIQUE with, SELF\\f.b; END_ENTITY;",
        "SUBTYPE_CONSTRAINT c FOR e; ABSTRACT SUPERTYPE; TOTAL_OVER (a, b); ONEOF (a, b); END_SUBTYPE_CONSTRAINT;",
        "PROCEDURE p (VAR a : AGGREGATE : l OF GENERIC : t; b, c : NUMBER); INSERT(a, b, 0); ; END_PROCEDURE;",
        "PROCEDURE p; END_PROCEDURE; RULE r FOR (a, b); LOCAL n : INTEGER := 0; END_LOCAL; p; WHERE n = 0; END_RULE;",
        "FUNCTION f : LOGICAL; FUNCTION g : REAL; RETURN (1); END_FUNCTION; TYPE t = REAL; END_TYPE;
           CONSTANT c : t := 1; END_CONSTANT; RETURN ({0 <= g < c}); END_FUNCTION;",
        "FUNCTION f (a : e) : e; ALIAS x FOR a\\e.b[1]; x.c := a :<>: a; END_ALIAS;
           REPEAT i := 9 TO 1 BY -1 WHILE TRUE UNTIL ?; IF i IN [] THEN SKIP; ELSE ESCAPE; END_IF; END_REPEAT;
           CASE a.k OF t.up, down : BEGIN RETURN (e() || g(1)); END; OTHERWISE : ; END_CASE;
           RETURN (QUERY (v <* a.s | v[1:2] LIKE 'it''s' XOR (2 ** 3 DIV 4 MOD 5 = PI))); END_FUNCTION;",
    ] {
        assert_eq!(first_error(body), None, "{body}");
    }
}

#[test]
fn an_error_lies_where_the_text_goes_wrong() {
    for (body, place) in [
        ("ENTITY e; a REAL; END_ENTITY;", "REAL;"),
        ("ENTITY e; a : LIST [1] OF REAL; END_ENTITY;", "] OF"),
        ("ENTITY select; END_ENTITY;", "select;"),
        ("TYPE t = SELECT (a b); END_TYPE;", "b);"),
        ("TYPE t = REAL END_TYPE;", "END_TYPE"),
        ("FUNCTION f : REAL; IF TRUE RETURN (1); END_IF; END_FUNCTION;", "RETURN"),
        ("FUNCTION f : REAL; RETURN (#12); END_FUNCTION;", "#12"),
        ("(* never closed", "(* never"),
    ] {
        let (message, rest) = first_error(body).unwrap();
        assert!(rest.starts_with(place), "{body}: {message} at {rest}");
    }
}

#[test]
fn every_kind_of_nesting_is_limited() {
    for (start, opening) in [
        ("TYPE t = ", "LIST OF "),
        ("ENTITY e SUPERTYPE OF (", "ONEOF ("),
        ("FUNCTION f : REAL; ", "IF TRUE THEN "),
        ("FUNCTION f : REAL; ", "BEGIN "),
        ("", "FUNCTION f : REAL; "),
    ] {
        let (message, _) = first_error(&format!("{start}{}", opening.repeat(20_000))).unwrap();
        assert!(message.contains("nested more than 200 levels"), "{opening}: {message}");
    }
}
