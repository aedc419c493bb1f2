//! The editor in a pseudo-terminal.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::time::Duration;

use crate::support::terminal::{Output, Terminal, command_in, key_bytes};
use crate::support::{BINARY, Sandbox, exchange_file, sample};

fn with_sample(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(name, fs::read(sample(name)).unwrap());
    sandbox
}

/// An editor on the stool with one unsaved change.
fn edited(sandbox: &Sandbox) -> Terminal {
    let mut terminal = Terminal::start(sandbox, &["stool.stp"]);
    terminal.shows("#1=MATERIAL").send(":set #1.name = 'kept'\r").shows("changed 1 instance");
    terminal
}

fn journals(sandbox: &Sandbox) -> Vec<std::path::PathBuf> {
    let entries =
        |folder| fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    entries(sandbox.path("../home/state/dataprobe")).flat_map(entries).collect()
}

#[cfg(feature = "bundled-schemas")]
#[test]
fn an_instance_is_begun_in_one_session_and_finished_in_the_next() {
    let sandbox = with_sample("bracket.stp");
    let mut first = Terminal::start(&sandbox, &["bracket.stp"]);
    first
        .shows("advanced_face")
        .send("acircle\r\rpin\r")
        .shows("position is required")
        .send("i")
        .shows("saved incomplete");
    first
        .send("\x13")
        .shows("1 instance is unfinished")
        .send("w")
        .shows("wrote bracket.wf")
        .send("q");
    assert_eq!(first.ends(), 0);
    assert!(sandbox.read("bracket.wf").contains("I#226=CIRCLE('pin',$,$);"));

    let mut second = Terminal::start(&sandbox, &["bracket.wf"]);
    second
        .shows("1 unfinished")
        .send(".\rorigin\r\r2.5\rs")
        .shows("#226 circle is complete")
        .send(":wq out.stp\r");
    assert_eq!(second.ends(), 0);
    let expected = sandbox
        .read("bracket.stp")
        .replace("\nENDSEC;\nEND-", "\n#226=CIRCLE('pin',#13,2.5);\nENDSEC;\nEND-");
    assert_eq!(sandbox.read("out.stp"), expected);
    sandbox.run(&["check", "--no-rules", "out.stp"]).exits(0);
    assert!(journals(&sandbox).is_empty());
}

/// Each `$ dataprobe` line starts the binary. In each table row, the first cell's keys are pressed, and what the
/// second cell quotes must appear.
#[cfg(feature = "bundled-schemas")]
#[test]
fn the_tutorial_can_be_followed_key_by_key() {
    let sandbox = with_sample("cottage.ifc");
    let mut terminal = None::<Terminal>;
    let quoted = |cell: &'static str| cell.split('`').skip(1).step_by(2);
    for line in include_str!("../../docs/tutorial.md").lines() {
        if let Some(arguments) = line.strip_prefix("$ dataprobe") {
            assert_eq!(terminal.take().map_or(0, |mut earlier| earlier.ends()), 0);
            let started = terminal.insert(Terminal::start(
                &sandbox,
                &arguments.split_whitespace().collect::<Vec<_>>(),
            ));
            started.until("any output", |output| !output.screen().contents().trim().is_empty());
        } else if let ["", keys, seen, ..] = line.split('|').collect::<Vec<_>>()[..] {
            let terminal = terminal.as_mut().unwrap();
            terminal.send(quoted(keys).flat_map(key_bytes).collect::<Vec<u8>>());
            for text in quoted(seen) {
                terminal.shows(text);
            }
        }
    }
    assert_eq!(terminal.unwrap().ends(), 0);
    assert_eq!(sandbox.run(&["stats", "shelf.stp", "--json"]).json()["instances"], 8);
}

#[test]
fn work_is_recovered_after_a_hang_up_or_a_kill() {
    for signal in ["HUP", "KILL"] {
        let sandbox = with_sample("stool.stp");
        edited(&sandbox).signal(signal).ends();
        let mut terminal = Terminal::start(&sandbox, &["stool.stp"]);
        terminal
            .shows("y recover it")
            .shows("set #1.name = 'kept'")
            .send("y")
            .shows("recovered 1 change")
            .send(":wq\r")
            .ends();
        assert!(sandbox.read("stool.stp").contains("#1=MATERIAL('kept',"));
        assert!(journals(&sandbox).is_empty());
    }
}

#[test]
fn a_step_that_is_journalled_in_the_background_is_recovered() {
    let sandbox = Sandbox::new();
    let points: String = (1..=1500).map(|id| format!("#{id}=POINT((0.,0.));\n")).collect();
    sandbox.write("points.stp", exchange_file("WORKSHOP", &points));
    let mut first = Terminal::start(&sandbox, &["points.stp"]);
    first
        .shows("#1=POINT")
        .send(":set point.coordinates[1] = 7\r")
        .shows("changed 1,500")
        .signal("KILL")
        .ends();
    Terminal::start(&sandbox, &["points.stp"])
        .shows("recover it")
        .send("yG")
        .shows("#1500=POINT((7.,0.))");
}

#[test]
fn recovery_can_be_put_off_or_declined() {
    let sandbox = with_sample("stool.stp");
    edited(&sandbox).signal("KILL").ends();
    Terminal::start(&sandbox, &["stool.stp"])
        .shows("recover it")
        .send("\x1b")
        .hides("recover it")
        .send("q")
        .ends();
    Terminal::start(&sandbox, &["stool.stp"])
        .shows("recover it")
        .send("n")
        .hides("recover it")
        .shows("'oak'")
        .send("q")
        .ends();
    assert!(journals(&sandbox).is_empty());
}

#[test]
fn a_model_that_was_never_saved_is_recovered() {
    let sandbox = Sandbox::new();
    let mut first = Terminal::start(&sandbox, &["--schema", "workshop"]);
    first
        .shows("All types")
        .send(":new point coordinates=(1,2)\r")
        .shows("made #1")
        .signal("KILL")
        .ends();
    Terminal::start(&sandbox, &[])
        .shows("never saved")
        .send("y")
        .shows("#1=POINT((1.,2.))")
        .shows("untitled* WORKSHOP");
}

#[test]
fn a_torn_entry_and_a_changed_source_are_explained() {
    let sandbox = with_sample("stool.stp");
    edited(&sandbox).send(":set #2.name = 'torn'\r").shows("'torn',").signal("KILL").ends();
    let journal = journals(&sandbox).remove(0);
    let bytes = fs::read(&journal).unwrap();
    fs::write(&journal, &bytes[..bytes.len() - 9]).unwrap();
    sandbox.write("stool.stp", sandbox.read("stool.stp").replace("brass", "bronze"));
    let mut terminal = Terminal::start(&sandbox, &["stool.stp"]);
    terminal
        .shows("cut off")
        .shows("The file has changed since")
        .send("y")
        .shows("'kept'")
        .shows("'beech'")
        .shows("'bronze'");
}

#[test]
fn a_second_editor_is_told_of_the_first_and_asked_before_overwriting() {
    let sandbox = with_sample("stool.stp");
    let mut first = edited(&sandbox);
    let mut second = Terminal::start(&sandbox, &["stool.stp"]);
    second.shows("Another dataprobe has this file open");
    first.send(":wq\r").ends();
    second
        .send(":set #2.name = 'late'\r\x13")
        .shows("has changed on disk")
        .send("n")
        .shows("nothing was saved");
    assert!(sandbox.read("stool.stp").contains("'kept'"));
}

#[test]
fn the_terminal_is_restored_on_quitting_and_on_signals() {
    let sandbox = with_sample("stool.stp");
    let mut terminal = Terminal::shell(&sandbox, r#""$0" stool.stp; stty -a"#);
    terminal.shows("#1=MATERIAL").until("the modes", |output| {
        output.screen().alternate_screen() && output.screen().bracketed_paste()
    });
    terminal.send("q").is_restored().shows(" icanon");
    assert!(!terminal.look(|output| output.screen().contents().contains("-icanon")));
    for signal in ["TERM", "INT", "QUIT"] {
        Terminal::start(&sandbox, &["stool.stp"])
            .shows("#1=MATERIAL")
            .signal(signal)
            .is_restored()
            .shows("ended from outside");
    }
}

#[test]
fn the_editor_ends_with_its_terminal_even_if_no_signal_tells_it() {
    let sandbox = with_sample("stool.stp");
    let pair = portable_pty::native_pty_system().openpty(Default::default()).unwrap();
    let script = r#"trap '' HUP; "$0" stool.stp; exit $?"#;
    let mut shell =
        pair.slave.spawn_command(command_in(&sandbox, "/bin/sh", &["-c", script, BINARY])).unwrap();
    pair.master.try_clone_reader().unwrap().read_exact(&mut [0; 500]).unwrap();
    drop(pair);
    assert_eq!(shell.wait().unwrap().exit_code(), 2);
}

#[test]
fn control_z_suspends_and_the_editor_comes_back() {
    let sandbox = with_sample("stool.stp");
    let mut terminal =
        Terminal::shell(&sandbox, r#""$0" stool.stp; echo in the shell; read line; fg"#);
    terminal
        .shows("#1=MATERIAL")
        .send("\x1a")
        .shows("in the shell")
        .is_restored()
        .send("\r")
        .shows("#1=MATERIAL")
        .send("j")
        .shows("2 of 25");
}

#[test]
fn an_outside_editor_gets_the_terminal_to_itself() {
    let script = r##"edit() { echo which wood; read wood; echo "#1=MATERIAL('$wood',.WOOD.,$,$);" > "$1"; }; edit"##;
    let sandbox = with_sample("stool.stp").with_variable("EDITOR", script);
    let mut terminal = Terminal::start(&sandbox, &["stool.stp"]);
    terminal
        .shows("#1=MATERIAL")
        .send("E")
        .shows("which wood")
        .is_restored()
        .send("elm\r")
        .shows("#1=MATERIAL('elm',.WOOD.,$,$)");
}

#[test]
fn an_idle_editor_is_silent_and_a_cursor_move_is_small() {
    let sandbox = with_sample("bracket.stp");
    let mut terminal = Terminal::start(&sandbox, &["bracket.stp"]);
    terminal.shows("no findings").hides("checking");
    let is_between_frames = |output: &Output| output.bytes.ends_with(b"\x1b[0m");
    let sent = |terminal: &Terminal| terminal.look(|output| output.bytes.len());
    for line in 2..=120 {
        let before = sent(&terminal);
        terminal
            .send("j")
            .shows(&format!(" {line} of 225"))
            .until("the frame's end", is_between_frames);
        assert!(
            sent(&terminal) - before <= 2048,
            "{} bytes for line {line}",
            sent(&terminal) - before
        );
    }
    terminal.send("\x1b[Z").shows("Enter list");
    for name in [
        "advanced_brep",
        "advanced_face",
        "application_context",
        "application_protocol",
        "applied_org",
        "axis2",
    ] {
        let before = sent(&terminal);
        terminal
            .send("j")
            .shows(&format!("Instances: {name}"))
            .shows(" 1 of ")
            .until("the frame's end", is_between_frames);
        assert!(sent(&terminal) - before <= 2048, "{} bytes for {name}", sent(&terminal) - before);
    }
    // Silence can only be waited out. The help page has no job behind it that could still end.
    terminal
        .send("g")
        .shows(" 1 of 225")
        .shows("Used by")
        .send("?")
        .shows("Esc close")
        .until("the frame's end", is_between_frames);
    let before = sent(&terminal);
    std::thread::sleep(Duration::from_millis(600));
    assert_eq!(sent(&terminal), before);
}

#[test]
fn the_editor_survives_a_terminal_of_no_size() {
    let sandbox = with_sample("stool.stp");
    let mut terminal = Terminal::start(&sandbox, &["stool.stp"]);
    terminal
        .shows("#1=MATERIAL")
        .resize(0, 0)
        .send("jy")
        .until("the copy", |output| output.bytes.windows(5).any(|bytes| bytes == b"\x1b]52;"));
    terminal.resize(120, 40).shows("2 of 25").shows("#30=POINT");
}

#[test]
fn a_flood_of_keys_is_read_to_its_end() {
    let sandbox = with_sample("stool.stp");
    Terminal::start(&sandbox, &["stool.stp"])
        .shows("#1=MATERIAL")
        .send("kk".repeat(1500) + "G")
        .shows("25 of 25");
}

#[test]
fn pastes_clicks_and_copies_use_the_terminal_s_own_sequences() {
    let sandbox = with_sample("stool.stp");
    let mut terminal = Terminal::start(&sandbox, &["stool.stp"]);
    terminal
        .shows("#1=MATERIAL")
        .send("\x1b[<0;40;5M")
        .shows("3 of 25")
        .send("\r\r\x1b[200~tin\r\x1b[201~\ry")
        .shows("copied tin");
    terminal.until("OSC 52", |output| {
        String::from_utf8_lossy(&output.bytes).contains("\x1b]52;c;dGlu")
    });
    let mut without = Terminal::start(&sandbox, &["stool.stp", "--no-mouse", "--readonly"]);
    assert_eq!(
        without.shows("read-only").look(|output| output.screen().mouse_protocol_mode()),
        vt100::MouseProtocolMode::None
    );
}

#[test]
fn without_colour_or_utf_8_only_plain_ascii_is_sent() {
    let sandbox =
        with_sample("stool.stp").with_variable("NO_COLOR", "1").with_variable("LANG", "C");
    let mut terminal = Terminal::start(&sandbox, &["stool.stp"]);
    terminal.shows("#1=MATERIAL").send("#13\r").shows("'4 x 40'");
    let sent = terminal.look(|output| String::from_utf8(output.bytes.clone()).unwrap());
    assert!(
        sent.is_ascii() && !sent.contains(";5;") && !sent.contains("36m") && sent.contains("7m")
    );
}

#[test]
fn a_model_can_be_piped_in() {
    let sandbox = with_sample("stool.stp");
    let mut terminal = Terminal::shell(&sandbox, r#"cat stool.stp | "$0" -"#);
    assert_eq!(terminal.shows("untitled WORKSHOP 25 instances").send(":wq piped.stp\r").ends(), 0);
    assert_eq!(sandbox.read("piped.stp"), sandbox.read("stool.stp"));
}

#[test]
fn what_cannot_be_edited_is_said_plainly() {
    let sandbox = with_sample("stool.stp");
    sandbox.run(&["stool.stp"]).exits(2).says("needs a terminal").says("stats, check");
    sandbox.write("page.stp", "<?xml version=\"1.0\"?>");
    assert_eq!(
        Terminal::start(&sandbox, &["page.stp"])
            .shows("not an ISO 10303-21 file")
            .is_restored()
            .ends(),
        2
    );
}

#[test]
fn one_key_asks_for_a_missing_schema_and_a_failure_loses_nothing() {
    let mirror = TcpListener::bind("127.0.0.1:0").unwrap();
    let sandbox = Sandbox::new().with_variable(
        "DATAPROBE_SCHEMA_MIRROR",
        format!("http://{}", mirror.local_addr().unwrap()),
    );
    sandbox.write("wall.ifc", exchange_file("IFC4", "#1=IFCDIRECTION((1.,0.));"));
    let mut terminal = Terminal::start(&sandbox, &["wall.ifc"]);
    terminal.shows("F fetch schema").send("F").shows("downloading ifc4_add2_tc1");
    let (mut connection, mut request) = (mirror.accept().unwrap().0, [0; 4096]);
    let count = connection.read(&mut request).unwrap();
    assert!(request[..count].starts_with(b"GET /ifc4_add2_tc1.exp "));
    connection.write_all(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n").unwrap();
    terminal
        .shows("The download failed")
        .shows("404")
        .send("\r")
        .hides("The download failed")
        .shows("#1=IFCDIRECTION");
}
