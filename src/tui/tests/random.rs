//! Random keys, clicks and sizes: nothing panics, and undo leads back to the bytes that were
//! opened.

use crossterm::event::{MouseButton, MouseEventKind};

use crate::model::testing::file_text;
use crate::tui::keys::input::Hit;

use super::driver::{Driver, parse_keys, sample};

/// Not those that lead to other files or to the network: `:`, `O`, `F`, `q`, `;`, `W`, `S` and Ctrl-S.
const KEYS: &str = "<Enter><Enter><Enter><Enter><Enter><Enter><Enter><Enter><Esc><Esc><Esc><Tab><Shift-Tab><Down><Down><Down>\
    <Up><Up><Left><Right><Right><PgDn><PgUp><Home><End><Backspace><Del><Ctrl-F><Ctrl-C><Alt-j><Alt-b>\
    jjjjkkllhgGaaaaAxxXssiiddrRcmmppJKTvetnNfuUyzowDHPPVVMIC  []<lt>>!.#/*=+-?0123.,'(é部";
const COMMANDS: [&str; 9] = [
    "delete #1 --cascade",
    "copy * --deep",
    "set #2._1 = 'x'",
    "record #900=POINT((0.,0.),,);",
    "append @/first.stp",
    "restore *",
    "schema workshop",
    "incomplete #2",
    "check",
];
const DAMAGED: &str = "#1=MATERIAL('oak' .WOOD.,$);\n#2=BOARD('b',#1,1.,,#77,6,7);\n#2=POINT(((0.),#2));\n#3=(ROD(1.)ZZ(#3));\n\
    #4=ASSEMBLY('loop',(#5));\n#5=COMPONENT(#4,1.#INF,$);\n#6=NOTE(#1,'open,LABEL());\n#7=;";

/// SplitMix64.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }
}

fn close_dialogs(editor: &mut Driver) {
    while !editor.app.dialogs.is_empty() {
        editor.keys("<Esc>");
    }
}

fn play(seed: u64, content: &[u8], steps: usize) {
    let mut editor = Driver::blank().opening("first.stp", content);
    let opened = editor.model().to_bytes();
    let keys = parse_keys(KEYS);
    let mut dice = Dice(seed);
    for _ in 0..steps {
        match dice.below(100) {
            0..=1 => _ = editor.resize(dice.below(16) as u16, dice.below(8) as u16),
            2..=5 => _ = editor.resize(20 + dice.below(160) as u16, 4 + dice.below(40) as u16),
            6 => _ = editor.paste("1\r\n\x1b[2J\t2"),
            7 if editor.model().row_limit() < 500 => {
                close_dialogs(&mut editor);
                editor.keys("<Home>");
                editor.command(COMMANDS[dice.below(COMMANDS.len())]);
            }
            8 if !editor.app.dialogs.is_empty() => _ = editor.keys("<Ctrl-S>"),
            9..=10 => {
                _ = editor.mouse(
                    MouseEventKind::ScrollDown,
                    dice.below(100) as u16,
                    dice.below(30) as u16,
                )
            }
            11..=16 if !editor.app.hits.is_empty() => {
                let (area, hit) = editor.app.hits[dice.below(editor.app.hits.len())];
                let is_hint = |(own, hit): &(ratatui::layout::Rect, Hit)| {
                    matches!(hit, Hit::Key(_)) && own.contains(area.as_position())
                };
                if !matches!(hit, Hit::Key(_)) && !editor.app.hits.iter().any(is_hint) {
                    editor.mouse(MouseEventKind::Down(MouseButton::Left), area.x, area.y);
                }
            }
            _ => {
                let key = keys[dice.below(keys.len())];
                editor.event(crossterm::event::Event::Key(crossterm::event::KeyEvent::new(
                    key.code,
                    key.modifiers,
                )));
            }
        }
        assert!(!editor.screen().replace('\n', "").contains(char::is_control), "seed {seed}");
    }
    close_dialogs(&mut editor);
    // It ends any word that is being typed.
    editor.keys("<Home>");
    assert!(editor.app.work.revision() > 0, "seed {seed} changed nothing");
    while !editor.app.work.document.commands.history().done.is_empty() {
        editor.keys("u");
    }
    assert!(editor.model().to_bytes() == opened && !editor.app.work.is_modified(), "seed {seed}");
}

/// DATAPROBE_TEST_SEEDS asks for a longer run.
#[test]
fn random_use_never_panics_and_undoes_to_the_original_bytes() {
    let damaged = file_text(DAMAGED);
    let files = [
        sample("stool.stp"),
        sample("shelf.wf"),
        damaged.replace("'TEST'", "'WORKSHOP'").into(),
        damaged.into(),
        sample("bracket.stp"),
        sample("cottage.ifc"),
    ];
    let seeds = std::env::var("DATAPROBE_TEST_SEEDS").map_or(6, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        println!("seed {seed}");
        play(seed, &files[seed as usize % files.len()], 500);
    }
}
