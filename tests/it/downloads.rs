//! `dataprobe schema fetch`. The mirror is always a loopback server of the test's own, which serves the bundled AP214.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use crate::support::{Sandbox, exchange_file};

const AP214: &str = include_str!(concat!(env!("OUT_DIR"), "/whole-ap214e3.exp"));

/// A mirror that also plays a proxy, by answering inside the tunnel itself. It tells the first line of each request.
fn serve() -> (SocketAddr, Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, (log, requests)) = (listener.local_addr().unwrap(), channel());
    thread::spawn(move || {
        listener.incoming().flatten().for_each(|stream| drop(answer(&stream, &log)))
    });
    (address, requests)
}

fn answer(mut stream: &TcpStream, log: &Sender<String>) -> io::Result<()> {
    let lines = BufReader::new(stream).lines().map_while(Result::ok);
    let request =
        lines.take_while(|line| !line.is_empty()).reduce(|first, _| first).unwrap_or_default();
    log.send(request.clone()).ok();
    if request.starts_with("CONNECT") {
        stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
        return answer(stream, log);
    }
    let asks_for = |folder: &str| request.contains(&format!("/{folder}/ap214e3.exp "));
    let (status, body, missing) = match () {
        _ if asks_for("good") => ("200 OK", AP214.replace('\n', "\r\n"), 0),
        _ if asks_for("moved") => ("301 Moved\r\nLocation: /good/ap214e3.exp", String::new(), 0),
        _ if asks_for("altered") => ("200 OK", AP214.replacen("REAL", "real", 1), 0),
        _ if asks_for("cut") => ("200 OK", "SCHEMA".to_owned(), 100),
        _ => ("404 Not Found", String::new(), 0),
    };
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
        body.len() + missing
    );
    stream.write_all((head + &body).as_bytes())
}

fn with_mirror(server: SocketAddr, folder: &str) -> Sandbox {
    Sandbox::new().with_variable("DATAPROBE_SCHEMA_MIRROR", format!("http://{server}/{folder}"))
}

#[test]
fn a_schema_is_fetched_once_and_only_when_asked_for() {
    let (server, requests) = serve();
    let sandbox = with_mirror(server, "moved");
    sandbox.write("wall.ifc", exchange_file("IFC4", "#1=IFCWALL();"));
    sandbox.run(&["stats", "wall.ifc"]).exits(0).says("dataprobe schema fetch ifc4_add2_tc1");
    sandbox.run(&["schema", "fetch", "ap214", "ap214e9"]).exits(2).says("did you mean ap214e3?");
    assert_eq!(requests.try_iter().count(), 0);
    sandbox
        .run(&["schema", "fetch", "automotive_design"])
        .exits(0)
        .prints("fetched ap214e3 (verified)");
    sandbox.run(&["schema", "fetch", "AP214"]).exits(0).prints("already installed ap214e3");
    assert_eq!(requests.try_iter().count(), 2);
}

#[test]
fn a_failed_download_installs_nothing() {
    let (server, _) = serve();
    for (folder, reason) in
        [("absent", "status 404"), ("altered", "wrong hash"), ("cut", "cut off")]
    {
        let sandbox = with_mirror(server, folder);
        sandbox
            .run(&["schema", "fetch", "ap214e3"])
            .exits(2)
            .says(reason)
            .says("`dataprobe schema add FILE`");
        assert!(!sandbox.run(&["schema", "list", "--json"]).stdout.contains("\"installed\""));
    }
}

#[test]
fn one_missing_schema_does_not_stop_the_others() {
    let (server, requests) = serve();
    with_mirror(server, "good")
        .run(&["schema", "fetch", "--all"])
        .exits(2)
        .prints("fetched ap214e3");
    assert_eq!(requests.try_iter().count(), 12);
}

#[test]
fn the_proxy_is_used_unless_the_host_is_exempt() {
    let ((mirror, direct), (proxy, proxied)) = (serve(), serve());
    let sandbox =
        || with_mirror(mirror, "good").with_variable("HTTP_PROXY", format!("http://{proxy}"));
    sandbox().run(&["schema", "fetch", "ap214e3"]).exits(0);
    assert!(proxied.try_iter().count() > 0 && direct.try_iter().count() == 0);
    sandbox()
        .with_variable("NO_PROXY", "localhost, 127.0.0.1")
        .run(&["schema", "fetch", "ap214e3"])
        .exits(0);
    assert!(proxied.try_iter().count() == 0 && direct.try_iter().count() > 0);
}

#[test]
fn a_proxy_that_cannot_be_used_is_not_gone_round() {
    let (mirror, direct) = serve();
    for (proxy, reason) in
        [(format!("socks5://{mirror}"), "SOCKS"), ("http://a b".into(), "address")]
    {
        let sandbox = with_mirror(mirror, "good").with_variable("HTTPS_PROXY", proxy);
        let refusal = sandbox.run(&["schema", "fetch", "ap214e3"]).exits(2).says(reason);
        assert!(!refusal.says("HTTPS_PROXY").stderr.contains("\\n"));
        assert_eq!(direct.try_iter().count(), 0);

        let exempt = sandbox.with_variable("NO_PROXY", "127.0.0.1");
        exempt.run(&["schema", "fetch", "ap214e3"]).exits(0);
        assert_eq!(direct.try_iter().count(), 1);
    }
}

#[test]
fn offline_the_first_failure_ends_it_and_names_the_file_to_get() {
    // The near end of a connection holds a port on which nothing listens.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let holder = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let outcome = with_mirror(holder.local_addr().unwrap(), "good")
        .run(&["schema", "fetch", "--all"])
        .exits(2);
    outcome.says("no connection").says("/ap203.exp by other means").says("not tried: ap203e2");
}
