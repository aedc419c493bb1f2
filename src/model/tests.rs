//! Finding instances and their users, however the ids are laid out.

use crate::part21::InstanceId;

use super::testing::model;

#[test]
fn every_id_finds_its_row_and_its_user() {
    const COUNT: u64 = 40_000;
    let layouts: [fn(u64) -> u64; 5] = [
        |at| 5 + at / 50 * 1000 + at % 50 * 2,
        |at| if at < COUNT - 1 { 2 + 2 * at } else { u64::MAX - 2 * (COUNT + 1 - at) },
        |at| 7 + 3 * at,
        |at| 2 * (COUNT + 1 - at),
        |at| (at + 1).wrapping_mul(0x9e37_79b9_7f4a_7c16),
    ];
    for id_at in layouts {
        let model = model(
            "",
            &(0..COUNT)
                .map(|at| format!("#{}=A(#{});", id_at(at), id_at(at + 1)))
                .collect::<String>(),
        );
        assert_eq!(model.find(InstanceId(0)), None);
        for (at, row) in (0..).zip(model.rows()) {
            assert_eq!(
                (model.find(InstanceId(id_at(at))), model.find(InstanceId(id_at(at) + 1))),
                (Some(row), None)
            );
            assert!(model.users(InstanceId(id_at(at + 1))).eq([row]), "{at}");
        }
    }
}
