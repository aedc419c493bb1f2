//! Each shortcut must give what the plain strategy gives, and in steps that grow with the data, not
//! with its square.

use proptest::prelude::*;

use super::{evaluate, evaluate_by};
use crate::eval::strategy::Strategy as Way;
use crate::model::InstanceManager;
use crate::model::testing::model;

const SCHEMA: &str = "
ENTITY node; weight : INTEGER; parts : SET OF node; at : LIST OF REAL;
  DERIVE size : INTEGER := HIINDEX(at); END_ENTITY;
ENTITY joint SUBTYPE OF (node); END_ENTITY;
ENTITY shelf; nodes : SET OF node; place : room; END_ENTITY;
ENTITY room; INVERSE shelves : SET OF shelf FOR place; END_ENTITY;
ENTITY crate; nodes : SET OF node; END_ENTITY;

FUNCTION as_set(things : BAG OF GENERIC) : SET OF GENERIC;
  LOCAL all : SET OF GENERIC := []; END_LOCAL;
  REPEAT i := 1 TO SIZEOF(things); all := all + things[i]; END_REPEAT;
  RETURN (all);
END_FUNCTION;
FUNCTION above(n : node; seen : SET OF node) : SET OF node;
  LOCAL found : SET OF node := []; users : SET OF node; END_LOCAL;
  users := QUERY(u <* as_set(USEDIN(n, '')) | 'TEST.NODE' IN TYPEOF(u));
  REPEAT i := 1 TO SIZEOF(users);
    IF NOT (users[i] IN seen + n) THEN found := found + users[i] + above(users[i], seen + n); END_IF;
  END_REPEAT;
  RETURN (found);
END_FUNCTION;
FUNCTION shelves_of(n : node) : SET OF shelf;
  LOCAL shelves : SET OF shelf := []; nodes : SET OF node := above(n, []); END_LOCAL;
  shelves := shelves + USEDIN(n, 'TEST.SHELF.NODES');
  IF SIZEOF(nodes) > 0 THEN
    REPEAT i := 1 TO HIINDEX(nodes); shelves := shelves + USEDIN(nodes[i], 'TEST.SHELF.NODES'); END_REPEAT;
  END_IF;
  RETURN (shelves);
END_FUNCTION;
FUNCTION is_under(n : node; r : room) : BOOLEAN;
  LOCAL users : BAG OF node; END_LOCAL;
  IF SIZEOF(r.shelves * USEDIN(n, 'TEST.SHELF.NODES')) > 0 THEN RETURN (TRUE); END_IF;
  users := QUERY(u <* USEDIN(n, '') | 'TEST.JOINT' IN TYPEOF(u));
  REPEAT i := 1 TO HIINDEX(users); IF is_under(users[i], r) THEN RETURN (TRUE); END_IF; END_REPEAT;
  RETURN (FALSE);
END_FUNCTION;

-- These come close to the walks above, and are none.
FUNCTION shelves_above(n : node) : SET OF shelf;
  LOCAL shelves : SET OF shelf := []; nodes : SET OF node := above(n, []); END_LOCAL;
  REPEAT i := 1 TO HIINDEX(nodes); shelves := shelves + USEDIN(nodes[i], 'TEST.SHELF.NODES'); END_REPEAT;
  RETURN (shelves);
END_FUNCTION;
FUNCTION last_shelves(n : node) : SET OF shelf;
  LOCAL shelves : SET OF shelf := []; nodes : SET OF node := above(n, []); END_LOCAL;
  shelves := shelves + USEDIN(n, 'TEST.SHELF.NODES');
  REPEAT i := 1 TO HIINDEX(nodes); shelves := [] + USEDIN(nodes[i], 'TEST.SHELF.NODES'); END_REPEAT;
  RETURN (shelves);
END_FUNCTION;
FUNCTION is_within(n : node; r : room) : BOOLEAN;
  IF SIZEOF(r.shelves * USEDIN(n, 'TEST.SHELF.NODES')) > 0 THEN RETURN (TRUE); END_IF;
  RETURN (SIZEOF(QUERY(u <* USEDIN(n, 'TEST.NODE.PARTS') | (u.weight > n.weight) AND is_within(u, r))) > 0);
END_FUNCTION;

FUNCTION share(a, b : room; s : shelf) : LOGICAL; RETURN (s IN (a.shelves * b.shelves)); END_FUNCTION;
FUNCTION joints(nodes : SET OF node) : SET OF node;
  RETURN (QUERY(n <* nodes | SIZEOF(['TEST.JOINT', 'TEST.ROOM'] * TYPEOF(n)) = 1));
END_FUNCTION;
FUNCTION heavy_joints(nodes : SET OF node) : SET OF node;
  RETURN (QUERY(n <* nodes | ('TEST.JOINT' IN TYPEOF(n)) AND (n.weight > 1)));
END_FUNCTION;
FUNCTION crated(nodes : SET OF node) : SET OF node;
  RETURN (QUERY(n <* nodes | SIZEOF(USEDIN(n, 'TEST.CRATE.NODES')) > 0));
END_FUNCTION;
FUNCTION of_weights : LIST OF SET OF node;
  RETURN ([QUERY(n <* node | n.weight = 0), QUERY(n <* node | 1.0 = n.weight), QUERY(n <* node | n.weight = 2)]);
END_FUNCTION;
FUNCTION fresh(n : node) : crate; RETURN (crate(above(n, []))); END_FUNCTION;";

/// Enough for every shortcut of a query.
const NODES: usize = 33;
const ROOMS: usize = 9;

#[derive(Clone, Debug, Default)]
struct Node {
    is_joint: bool,
    weight: usize,
    parts: Vec<usize>,
}

/// Nodes are `#1` on, shelves `#10001` on, rooms `#20001` on. Numbers here count from 0.
fn graph(nodes: &[Node], shelves: &[(usize, usize)], rooms: usize) -> InstanceManager {
    let mut data = String::new();
    for (id, Node { is_joint, weight, parts }) in (1..).zip(nodes) {
        let entity = if *is_joint { "JOINT" } else { "NODE" };
        let parts: Vec<String> = parts.iter().map(|part| format!("#{}", part + 1)).collect();
        let at = ["()", "(1.)", "(-1.5E-3, 2.)", "(0.,$,1.)"][weight % 4];
        data += &format!("#{id}={entity}({weight},({}),{at});", parts.join(","));
    }
    for (id, (node, room)) in (10001..).zip(shelves) {
        data += &format!("#{id}=SHELF((#{}),#{});", node + 1, room + 20001);
    }
    data.extend((20001..).take(rooms).map(|id| format!("#{id}=ROOM();")));
    model(SCHEMA, &data)
}

/// With shared parts and cycles, but so few references that the plain walk of every path ends.
fn any_graph() -> impl Strategy<Value = (Vec<Node>, Vec<(usize, usize)>)> {
    let parts = prop::collection::btree_set(0..NODES, 0..3).prop_map(Vec::from_iter);
    let parts = prop_oneof![3 => parts, 1 => Just(Vec::new())];
    let node = (any::<bool>(), 0..4usize, parts).prop_map(|(is_joint, weight, parts)| Node {
        is_joint,
        weight,
        parts,
    });
    (prop::collection::vec(node, NODES), prop::collection::vec((0..NODES, 0..ROOMS), ROOMS))
}

/// Writes expressions of a given sort, taking each decision from a list of numbers.
struct Writer<'c> {
    choices: std::slice::Iter<'c, usize>,
    /// The sort of each variable in scope.
    variables: Vec<char>,
}

impl Writer<'_> {
    /// In the forms `<n>`, `<s>` and `<r>` stand for a node, shelf and room, their capitals for
    /// sets of them, `<i>` for an integer and `<c>` for a condition. `<?n>` is the `v <*` of a query
    /// over nodes, whose variable is in scope in the form's last part. The first form has no parts.
    fn forms(sort: char) -> &'static [&'static str] {
        match sort {
            'n' => &["#1", "#2", "<N>[1]", "<s>.nodes[1]"],
            's' => &["#10001", "<S>[1]"],
            'r' => &["#20001", "<s>.place"],
            'i' => &[
                "1",
                "<n>.weight",
                "<n>.size",
                "SIZEOF(<n>.at)",
                "SIZEOF(<N>)",
                "SIZEOF(<S>)",
                "SIZEOF(<R>)",
                "(<i> + <i>)",
            ],
            'N' => &[
                "node",
                "<n>.parts",
                "above(<n>, [])",
                "above(<n>, [#1, <n>])",
                "joints(<N>)",
                "heavy_joints(<N>)",
                "crated(<N>)",
                "(<N> * <N>)",
                "QUERY(<?n> node | <c>)",
                "QUERY(<?n> <N> | <c>)",
            ],
            'S' => &[
                "shelf",
                "<r>.shelves",
                "shelves_of(<n>)",
                "shelves_above(<n>)",
                "last_shelves(<n>)",
                "(<r>.shelves * <S>)",
                "(<r>.shelves * <r>.shelves)",
                "QUERY(<?s> shelf | <c>)",
            ],
            'R' => &["room", "QUERY(<?r> room | <c>)"],
            _ => &[
                "TRUE",
                "(<i> = <i>)",
                "(<i> > <i>)",
                "(<n> = <n>)",
                "(<n> :=: <n>)",
                "(<n> IN <N>)",
                "(<s> IN <S>)",
                "is_under(<n>, <r>)",
                "is_within(<n>, <r>)",
                "share(<r>, <r>, <s>)",
                "('TEST.JOINT' IN TYPEOF(<n>))",
                "(fresh(<n>) :=: fresh(<n>))",
                "(SIZEOF(<R>) > 0)",
                "(SIZEOF(QUERY(<?s> USEDIN(<n>, 'TEST.SHELF.NODES') | <c>)) > 0)",
                "(SIZEOF(<S>) > 0)",
                "(NOT <c>)",
                "(<c> AND <c>)",
                "(<c> OR <c>)",
            ],
        }
    }

    fn choose(&mut self, count: usize) -> usize {
        self.choices.next().map_or(0, |choice| choice % count)
    }

    fn write(&mut self, sort: char, depth: usize) -> String {
        let in_scope: Vec<usize> =
            (0..self.variables.len()).filter(|&number| self.variables[number] == sort).collect();
        if !in_scope.is_empty() && (depth == 0 || self.choose(5) > 0) {
            return format!("v{}", in_scope[self.choose(in_scope.len())]);
        }
        let forms = Self::forms(sort);
        let form = if depth == 0 { forms[0] } else { forms[self.choose(forms.len())] };
        self.fill(form, depth.saturating_sub(1))
    }

    fn fill(&mut self, mut form: &str, depth: usize) -> String {
        let outer = self.variables.len();
        let mut declared = None;
        let mut text = String::new();
        while let Some((before, rest)) = form.split_once('<') {
            let (hole, after) = rest.split_once('>').unwrap();
            let sort = hole.chars().last().unwrap();
            text += before;
            form = after;
            if hole.starts_with('?') {
                text += &format!("v{outer} <*");
                declared = Some(sort);
                continue;
            }
            if !after.contains('<') {
                self.variables.extend(declared);
            }
            text += &self.write(sort, depth);
        }
        self.variables.truncate(outer);
        text + form
    }
}

/// False if the plain strategy has no result, for want of steps or because of a cycle.
#[track_caller]
fn compare(model: &InstanceManager, expression: &str) -> bool {
    let plain = evaluate_by(Way::Plain, model, expression);
    if plain.starts_with("error: it takes") || plain.starts_with("error: it nests") {
        return false;
    }
    assert!(!plain.starts_with("error"), "{expression}: {plain}");
    assert_eq!(evaluate_by(Way::Optimised, model, expression), plain, "{expression}");
    true
}

proptest! {
    #![proptest_config(crate::seeded::config(30))]

    #[test]
    fn generated_expressions_give_what_they_give_plainly(
        (nodes, shelves) in any_graph(),
        decisions in prop::collection::vec(prop::collection::vec(0..1000usize, 40), 8),
    ) {
        let model = graph(&nodes, &shelves, ROOMS);
        // The inner query meets its source again and again, which is when it looks for shortcuts.
        let outer = [('n', "node"), ('s', "shelf"), ('r', "room"), ('n', "joint")];
        let mut compared = 0;
        for (choices, (sort, extent)) in decisions.iter().zip(outer.iter().cycle()) {
            let mut writer = Writer { choices: choices.iter(), variables: vec![*sort] };
            let inner = ["QUERY(<?r> room | <c>)", "QUERY(<?n> node | <c>)"][writer.choose(2)];
            let inner = writer.fill(inner, 3);
            let expression = format!("QUERY(v0 <* {extent} | ODD(SIZEOF({inner})))");
            compared += usize::from(compare(&model, &expression));
        }
        prop_assert!(compared > 0);
    }

    #[test]
    fn results_are_shared_only_where_they_are_the_same((nodes, shelves) in any_graph()) {
        let model = graph(&nodes, &shelves, ROOMS);
        for expression in [
            "QUERY(n <* node | SIZEOF(shelves_of(n)) = SIZEOF(n.at))",
            "QUERY(n <* node | (SIZEOF(shelves_of(n)) > 0) XOR ('TEST.JOINT' IN TYPEOF(n)))",
            "QUERY(n <* node | SIZEOF(QUERY(s <* shelves_of(n) | n IN s.nodes)) > 0)",
            "QUERY(n <* node | SIZEOF(QUERY(s <* USEDIN(n, 'TEST.SHELF.NODES') | s.place IN [#20001, #20002])) > 0)",
            "[of_weights(), joints(node), heavy_joints(node), crated(node)]",
        ] {
            compare(&model, expression);
        }
    }

    #[test]
    fn walks_give_the_same_elements_in_the_same_order((nodes, shelves) in any_graph()) {
        let model = graph(&nodes, &shelves, ROOMS);
        for form in ["shelves_of(#)", "above(#, [])", "above(#, [#2])", "QUERY(r <* room | is_under(#, r))"] {
            let each: Vec<_> = (1..=NODES).map(|id| form.replacen('#', &format!("#{id}"), 1)).collect();
            compare(&model, &format!("[{}]", each.join(", ")));
        }
    }
}

fn joint(weight: usize, parts: impl IntoIterator<Item = usize>) -> Node {
    Node { is_joint: true, weight, parts: parts.into_iter().collect() }
}

/// Chains of four nodes, each with a shelf and a room of its own.
fn chains(count: usize) -> InstanceManager {
    let nodes: Vec<_> = (0..count * 4)
        .map(|node| joint(node, node.checked_sub(1).filter(|_| node % 4 > 0)))
        .collect();
    let shelves: Vec<_> = (0..count).map(|room| (room * 4 + 3, room)).collect();
    graph(&nodes, &shelves, count)
}

#[test]
fn an_element_has_something_in_common_with_itself() {
    let model = chains(12);
    let count = |inner: &str| {
        evaluate(
            &model,
            &format!("SIZEOF(QUERY(s <* shelf | SIZEOF(QUERY(a <* room | {inner})) = 1))"),
        )
    };
    assert_eq!(count("share(a, a, s)"), "12");
    assert_eq!(count("SIZEOF(QUERY(b <* room | share(a, b, s))) = 1"), "12");
}

#[test]
fn questions_about_all_pairs_stay_within_a_linear_budget() {
    let model = chains(500);
    let matches = |way, inner: &str| {
        evaluate_by(way, &model, &format!("SIZEOF(QUERY(n <* node | SIZEOF(QUERY({inner})) = 1))"))
    };
    assert_eq!(matches(Way::Optimised, "r <* room | is_within(n, r)"), "2000");
    assert_eq!(matches(Way::Optimised, "r <* room | is_under(n, r)"), "2000");
    assert_eq!(matches(Way::Optimised, "m <* node | m.weight = n.weight"), "2000");
    assert_eq!(matches(Way::Optimised, "m <* node | n IN m.parts"), "1500");
    assert_eq!(
        matches(Way::Plain, "r <* room | is_within(n, r)"),
        "error: it takes more than 200,000 steps"
    );
}

#[test]
fn a_guarded_walk_does_not_follow_every_path() {
    // Two nodes on each of forty levels, each using both below it: a million million paths.
    let below = |node: usize| (node / 2 * 2..).take(2).filter_map(|part| part.checked_sub(2));
    let nodes: Vec<_> = (0..80).map(|node| joint(0, below(node))).collect();
    assert_eq!(evaluate(&graph(&nodes, &[], 0), "SIZEOF(above(#1, []))"), "78");
}

#[test]
fn much_above_many_items_is_walked_once() {
    // A thousand parts of one node, which a thousand others use.
    let mut nodes = vec![Node::default(); 1000];
    nodes.push(joint(0, 0..1000));
    nodes.extend(vec![joint(0, [1000]); 1000]);
    let model = graph(&nodes, &[(1500, 0)], 1);
    assert_eq!(evaluate(&model, "SIZEOF(QUERY(n <* node | shelves_of(n) :=: [#10001]))"), "1002");
}

#[test]
fn a_walk_may_be_deeper_than_calls_may_nest() {
    let nodes: Vec<_> = (0..5000usize).map(|node| joint(0, node.checked_sub(1))).collect();
    let model = graph(&nodes, &[(4999, 0)], 1);
    assert_eq!(evaluate(&model, "[shelves_of(#1)[1], is_under(#1, #20001)]"), "(#10001,TRUE)");
}
