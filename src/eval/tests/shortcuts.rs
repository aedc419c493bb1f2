//! Each shortcut must give what the plain evaluation gives, and in steps that grow with the data,
//! not with its square.

use proptest::prelude::*;

use super::evaluate;
use crate::model::InstanceManager;
use crate::model::testing::model;

/// The functions named `plain_…` do the same as their namesakes, in a way that no shortcut
/// recognises.
const SCHEMA: &str = "
ENTITY node; weight : INTEGER; parts : SET OF node; END_ENTITY;
ENTITY shelf; nodes : SET OF node; place : room; END_ENTITY;
ENTITY room; INVERSE shelves : SET OF shelf FOR place; END_ENTITY;
FUNCTION above(n : node; seen : SET OF node) : SET OF node;
  LOCAL found : SET OF node := []; users : BAG OF node := USEDIN(n, 'TEST.NODE.PARTS'); END_LOCAL;
  REPEAT i := 1 TO SIZEOF(users);
    IF NOT (users[i] IN seen + n) THEN found := found + users[i] + above(users[i], seen + n); END_IF;
  END_REPEAT;
  RETURN (found);
END_FUNCTION;
FUNCTION plain_above(n : node; seen : LIST OF node) : SET OF node;
  LOCAL found : SET OF node := []; users : BAG OF node := USEDIN(n, 'TEST.NODE.PARTS'); END_LOCAL;
  REPEAT i := 1 TO SIZEOF(users);
    IF SIZEOF([users[i]] * (seen + n)) = 0 THEN found := found + users[i] + plain_above(users[i], seen + n); END_IF;
  END_REPEAT;
  RETURN (found);
END_FUNCTION;
FUNCTION rooms_above(n : node) : SET OF room;
  LOCAL rooms : SET OF room := []; nodes : SET OF node; shelves : BAG OF shelf; END_LOCAL;
  nodes := above(n, []);
  REPEAT i := 1 TO HIINDEX(nodes);
    shelves := USEDIN(nodes[i], 'TEST.SHELF.NODES');
    REPEAT j := 1 TO HIINDEX(shelves); rooms := rooms + shelves[j].place; END_REPEAT;
  END_REPEAT;
  RETURN (rooms);
END_FUNCTION;
FUNCTION plain_rooms_above(n : node) : SET OF room;
  RETURN (QUERY(r <* room | SIZEOF(QUERY(s <* r.shelves | SIZEOF(s.nodes * plain_above(n, [])) > 0)) > 0));
END_FUNCTION;
FUNCTION ranks_above(n : node) : SET OF INTEGER;
  LOCAL ranks : SET OF INTEGER := []; nodes : SET OF node; rank : INTEGER := 0; END_LOCAL;
  nodes := above(n, []);
  REPEAT i := 1 TO HIINDEX(nodes); rank := rank + 1; ranks := ranks + rank; END_REPEAT;
  RETURN (ranks);
END_FUNCTION;
FUNCTION is_within(n : node; r : room) : BOOLEAN;
  IF SIZEOF(r.shelves * USEDIN(n, 'TEST.SHELF.NODES')) > 0 THEN RETURN (TRUE); END_IF;
  RETURN (SIZEOF(QUERY(u <* USEDIN(n, 'TEST.NODE.PARTS') | (u.weight > n.weight) AND is_within(u, r))) > 0);
END_FUNCTION;
FUNCTION plain_is_within(n : node; r : room) : BOOLEAN; RETURN (is_within(n, NVL(r, r))); END_FUNCTION;";

const NODES: usize = 9;

/// Nodes are `#1` on, shelves `#10001` on, rooms `#20001` on. Numbers here count from 0.
fn graph(
    nodes: &[(usize, Vec<usize>)],
    shelves: &[(usize, usize)],
    rooms: usize,
) -> InstanceManager {
    let mut data = String::new();
    for (id, (weight, parts)) in (1..).zip(nodes) {
        let parts: Vec<String> = parts.iter().map(|part| format!("#{}", part + 1)).collect();
        data += &format!("#{id}=NODE({weight},({}));", parts.join(","));
    }
    data.extend(
        (10001..)
            .zip(shelves)
            .map(|(id, (node, room))| format!("#{id}=SHELF((#{}),#{});", node + 1, room + 20001)),
    );
    data.extend((20001..).take(rooms).map(|id| format!("#{id}=ROOM();")));
    model(SCHEMA, &data)
}

proptest! {
    #![proptest_config(crate::seeded::config(60))]

    #[test]
    fn shortcuts_change_no_result(
        nodes in prop::collection::vec((0..4usize, prop::collection::btree_set(0..NODES, 0..3).prop_map(Vec::from_iter)), NODES),
        shelves in prop::collection::vec((0..NODES, 0..NODES), NODES),
    ) {
        let model = graph(&nodes, &shelves, NODES);
        let for_each_node = |quick: &str, plain: &str| format!("QUERY(n <* node | NOT ({quick} :=: {plain}))");
        for difference in [
            for_each_node("above(n, [])", "plain_above(n, [])"),
            for_each_node("[above(n, []), above(n, [#1, #2])]", "[plain_above(n, []), plain_above(n, [#1, #2])]"),
            for_each_node("rooms_above(n)", "plain_rooms_above(n)"),
            for_each_node("SIZEOF(ranks_above(n))", "SIZEOF(plain_above(n, []))"),
            for_each_node("QUERY(r <* room | is_within(n, r))", "QUERY(r <* room | plain_is_within(n, r))"),
            for_each_node("QUERY(r <* room | NOT is_within(n, r))", "QUERY(r <* room | NOT plain_is_within(n, r))"),
            for_each_node("QUERY(m <* node | m.weight = n.weight)", "QUERY(m <* node | NOT m.weight <> n.weight)"),
            for_each_node("QUERY(m <* node | m = n)", "QUERY(m <* node | NOT m <> n)"),
            for_each_node("QUERY(m <* node | n IN m.parts)", "QUERY(m <* node | NOT NOT n IN m.parts)"),
        ] {
            prop_assert_eq!(evaluate(&model, &difference), "()", "{}", difference);
        }
    }
}

#[test]
fn questions_about_all_pairs_stay_within_a_linear_budget() {
    let count = 2000;
    let nodes: Vec<_> =
        (0..count).map(|node| (node, Vec::from_iter((node % 4 > 0).then(|| node - 1)))).collect();
    let shelves: Vec<_> = (0..count / 4).map(|room| (room * 4 + 3, room)).collect();
    let model = graph(&nodes, &shelves, count / 4);
    let matches = |inner: &str| {
        evaluate(&model, &format!("SIZEOF(QUERY(n <* node | SIZEOF(QUERY({inner})) = 1))"))
    };
    assert_eq!(matches("r <* room | is_within(n, r)"), "2000");
    assert_eq!(matches("m <* node | m.weight = n.weight"), "2000");
    assert_eq!(matches("m <* node | n IN m.parts"), "1500");
    assert_eq!(
        matches("r <* room | plain_is_within(n, r)"),
        "error: it takes more than 200,000 steps"
    );
}

#[test]
fn a_guarded_walk_does_not_follow_every_path() {
    // Two nodes on each of forty levels, each using both below it: a million million paths.
    let nodes: Vec<_> = (0..80usize)
        .map(|node| (0, (node / 2 * 2..).take(2).filter_map(|part| part.checked_sub(2)).collect()))
        .collect();
    assert_eq!(evaluate(&graph(&nodes, &[], 0), "SIZEOF(above(#1, []))"), "78");
}

#[test]
fn much_above_many_items_is_walked_once() {
    // A thousand parts of one node, which a thousand others use.
    let parts = |node| {
        if node == 1000 {
            (0..1000).collect()
        } else {
            Vec::from_iter((node > 1000).then_some(1000))
        }
    };
    let model =
        graph(&(0..=2000).map(|node| (0, parts(node))).collect::<Vec<_>>(), &[(1500, 0)], 1);
    assert_eq!(evaluate(&model, "SIZEOF(QUERY(n <* node | rooms_above(n) :=: [#20001]))"), "1001");
}
