//! Downloading a published schema, and holding it to its hash.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};
use std::{env, thread};

use ureq::Agent;

use super::choice::CatalogError;
use super::file::{MOST_SCHEMA_BYTES, is_schema_name};
use super::folders::schema_folder;
use super::install::{keep, unpack_schemas};
use super::network::{Network, UnusableProxy};
use super::published::Published;
use crate::progress::{Cancelled, Progress};
use crate::text::printable;

/// An address under which each schema is `NAME.exp`. When it is set, no other address is tried.
const MIRROR: &str = "DATAPROBE_SCHEMA_MIRROR";
const STALL_TIMEOUT: Duration = Duration::from_secs(15);
/// How soon a cancellation is noticed.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Debug, thiserror::Error)]
pub enum FetchError {
    /// `attempts` has a line for each address, with the reason.
    #[error(
        "cannot download {}:\n{attempts}Get {} by other means, then run `dataprobe schema add FILE`",
        published.name,
        published.pinned
    )]
    Failed { published: &'static Published, attempts: String, is_offline: bool },
    #[error(transparent)]
    Catalog(#[from] CatalogError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Why one address did not deliver.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("no connection ({0})")]
    Offline(String),
    #[error(transparent)]
    Proxy(#[from] UnusableProxy),
    #[error("no secure connection ({0}); SSL_CERT_FILE can name the authority to trust")]
    Untrusted(String),
    #[error("the server answered with status {0}")]
    Status(u16),
    #[error("the server stopped answering")]
    Stalled,
    #[error("the download was cut off ({0})")]
    CutOff(io::Error),
    #[error("it is larger than {} MiB, the limit for a download", MOST_SCHEMA_BYTES >> 20)]
    TooLarge,
    #[error("what came has the wrong hash, and was discarded")]
    WrongHash,
    #[error("{0}")]
    Other(String),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Downloads and verifies a schema, and keeps it in the user's data folder.
pub fn fetch(published: &'static Published, progress: &Progress) -> Result<PathBuf, FetchError> {
    let folder = schema_folder().ok_or(CatalogError::NoHome)?;
    let addresses = addresses(published, env::var(MIRROR).ok().as_deref());
    let downloader = Downloader { network: Network::from_environment(), stall: STALL_TIMEOUT };
    let content = downloader.verified(published, &addresses, progress)?;
    Ok(keep(&folder, published.name, &content)?.0)
}

fn addresses(published: &Published, mirror: Option<&str>) -> Vec<String> {
    if let Some(mirror) = mirror.filter(|mirror| !mirror.is_empty()) {
        return vec![format!("{}/{}.exp", mirror.trim_end_matches('/'), published.name)];
    }
    let is_a_file =
        |address: &&str| is_schema_name(address.as_bytes()) || address.ends_with(".zip");
    [published.pinned, published.publisher]
        .into_iter()
        .filter(is_a_file)
        .map(str::to_owned)
        .collect()
}

struct Downloader {
    network: Network,
    stall: Duration,
}

enum Event {
    Length(u64),
    Bytes(Vec<u8>),
    End(Result<(), Failure>),
}

impl Downloader {
    /// The schema from the first address that has it, bare or in a zip.
    fn verified(
        &self,
        published: &'static Published,
        addresses: &[String],
        progress: &Progress,
    ) -> Result<Vec<u8>, FetchError> {
        let mut attempts = String::new();
        let mut is_offline = true;
        for address in addresses {
            let schema = self.download(address, published.bytes, progress).and_then(|body| {
                let members =
                    unpack_schemas(body).map_err(|error| Failure::Other(error.to_string()))?;
                members
                    .into_iter()
                    .find(|member| published.is_content(member))
                    .ok_or(Failure::WrongHash)
            });
            match schema {
                Ok(schema) => return Ok(schema),
                Err(Failure::Cancelled(cancelled)) => return Err(cancelled.into()),
                Err(failure) => {
                    is_offline &= matches!(failure, Failure::Offline(_) | Failure::Proxy(_));
                    attempts += &format!("  {}\n", printable(&format!("{address}: {failure}")));
                }
            }
        }
        Err(FetchError::Failed { published, attempts, is_offline })
    }

    fn download(
        &self,
        address: &str,
        expected_bytes: u64,
        progress: &Progress,
    ) -> Result<Vec<u8>, Failure> {
        let mut outcome = Err(Failure::Stalled);
        for agent in self.network.agents(address)? {
            outcome = self.download_with(agent, address, expected_bytes, progress);
            if !matches!(outcome, Err(Failure::Untrusted(_))) {
                break;
            }
        }
        outcome
    }

    /// A blocked read can be neither cancelled nor timed from its last byte, so a thread does the
    /// reading. Once abandoned, it ends at its next byte or at the total timeout.
    fn download_with(
        &self,
        agent: Agent,
        address: &str,
        expected_bytes: u64,
        progress: &Progress,
    ) -> Result<Vec<u8>, Failure> {
        let (sender, events) = mpsc::sync_channel(16);
        let address = address.to_owned();
        thread::spawn(move || sender.send(Event::End(stream(&agent, &address, &sender))).ok());
        progress.begin(expected_bytes);
        let mut body = Vec::new();
        let mut last_heard = Instant::now();
        loop {
            match events.recv_timeout(POLL_INTERVAL) {
                Ok(Event::Length(bytes)) if bytes > MOST_SCHEMA_BYTES => {
                    return Err(Failure::TooLarge);
                }
                Ok(Event::Length(bytes)) => progress.begin(bytes),
                Ok(Event::Bytes(bytes))
                    if (body.len() + bytes.len()) as u64 > MOST_SCHEMA_BYTES =>
                {
                    return Err(Failure::TooLarge);
                }
                Ok(Event::Bytes(bytes)) => {
                    progress.advance(bytes.len() as u64)?;
                    body.extend(bytes);
                    last_heard = Instant::now();
                }
                Ok(Event::End(outcome)) => return outcome.map(|()| body),
                Err(RecvTimeoutError::Timeout) if last_heard.elapsed() < self.stall => {
                    progress.advance(0)?
                }
                Err(_) => return Err(Failure::Stalled),
            }
        }
    }
}

fn stream(agent: &Agent, address: &str, events: &SyncSender<Event>) -> Result<(), Failure> {
    let response = agent.get(address).call().map_err(|error| match error {
        ureq::Error::StatusCode(status) => Failure::Status(status),
        // This is how the TLS library reports a certificate that it does not accept.
        ureq::Error::Io(cause) if cause.kind() == io::ErrorKind::InvalidData => {
            Failure::Untrusted(cause.to_string())
        }
        ureq::Error::Rustls(_) | ureq::Error::Tls(_) => Failure::Untrusted(error.to_string()),
        ureq::Error::Io(cause) => Failure::Offline(cause.to_string()),
        ureq::Error::HostNotFound | ureq::Error::ConnectionFailed | ureq::Error::Timeout(_) => {
            Failure::Offline(error.to_string())
        }
        _ => Failure::Other(error.to_string()),
    })?;
    if response.status().is_redirection() {
        return Err(Failure::Status(response.status().as_u16()));
    }
    let send = |event| events.send(event).map_err(|_| Cancelled);
    if let Some(bytes) = response.body().content_length() {
        send(Event::Length(bytes))?;
    }
    let mut body = response.into_body().into_reader();
    let mut buffer = vec![0; 64 << 10];
    loop {
        match body.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(count) => send(Event::Bytes(buffer[..count].to_vec()))?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(Failure::CutOff(error)),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Cursor, Write};
    use std::net::{TcpListener, TcpStream};

    use super::super::network::TOTAL_TIMEOUT;
    use super::super::published::{PUBLISHED, fingerprint};
    use super::*;

    const SCHEMA: &str = "SCHEMA tiny;\nEND_SCHEMA;\n";

    fn answer(mut stream: TcpStream) -> io::Result<()> {
        let request: Vec<String> = BufReader::new(&stream)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let path = request[0].split(' ').nth(1).unwrap();
        let (status, body, length) = match path {
            "/plain" => ("200 OK", SCHEMA.into(), None),
            "/crlf" => ("200 OK", SCHEMA.replace('\n', "\r\n").into(), None),
            "/altered" => ("200 OK", SCHEMA.replace("tiny", "tidy").into(), None),
            "/moved" => ("302 Found\r\nLocation: /plain", Vec::new(), None),
            "/circle" => ("302 Found\r\nLocation: /circle", Vec::new(), None),
            "/cut" | "/stall" => ("200 OK", SCHEMA.into(), Some(1000)),
            "/huge" => ("200 OK", Vec::new(), Some(1 << 40)),
            "/zip" => {
                let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
                for (name, text) in [("other.exp", "SCHEMA other;"), ("../deep/TINY.EXP", SCHEMA)] {
                    zip.start_file(name, zip::write::SimpleFileOptions::default())?;
                    zip.write_all(text.as_bytes())?;
                }
                ("200 OK", zip.finish()?.into_inner(), None)
            }
            _ => ("404 Not Found", Vec::new(), None),
        };
        let length = length.unwrap_or(body.len() as u64);
        write!(
            stream,
            "HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n"
        )?;
        stream.write_all(&body)?;
        if path == "/stall" {
            stream.read_to_end(&mut Vec::new())?;
        }
        Ok(())
    }

    /// Tries each path in turn on a new loopback server.
    fn download(paths: &[&str], stall: Duration, progress: &Progress) -> Result<String, String> {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = listener.local_addr().unwrap();
        thread::spawn(move || {
            listener.incoming().flatten().for_each(|stream| drop(thread::spawn(|| answer(stream))))
        });
        let sha256 = fingerprint(SCHEMA.as_bytes()).leak();
        let tiny = Box::leak(Box::new(Published {
            bytes: SCHEMA.len() as u64,
            lines: 2,
            sha256,
            ..PUBLISHED[0]
        }));
        let addresses: Vec<String> =
            paths.iter().map(|path| format!("http://{server}/{path}")).collect();
        let outcome =
            Downloader { network: Network::default(), stall }.verified(tiny, &addresses, progress);
        outcome
            .map(|bytes| String::from_utf8(bytes).unwrap().replace('\r', ""))
            .map_err(|error| error.to_string())
    }

    #[test]
    fn redirects_line_ends_archives_and_fallbacks_all_deliver() {
        for paths in [
            &["plain"][..],
            &["moved"],
            &["crlf"],
            &["zip"],
            &["absent", "altered", "cut", "plain"],
        ] {
            assert_eq!(
                download(paths, STALL_TIMEOUT, &Progress::default()).as_deref(),
                Ok(SCHEMA),
                "{paths:?}"
            );
        }
    }

    #[test]
    fn each_failure_gives_its_reason_and_the_way_round_it() {
        let cases = [
            ("absent", "status 404"),
            ("altered", "wrong hash"),
            ("cut", "cut off"),
            ("huge", "larger than 64 MiB"),
            ("circle", "too many redirects"),
            ("stall", "stopped answering"),
        ];
        for (path, reason) in cases {
            let stall = if path == "stall" { Duration::from_millis(200) } else { STALL_TIMEOUT };
            let message = download(&[path], stall, &Progress::default()).unwrap_err();
            assert!(
                message.contains(reason) && message.contains("dataprobe schema add"),
                "{message}"
            );
        }
    }

    #[test]
    fn a_stalled_download_can_be_cancelled() {
        let progress = Progress::default();
        progress.cancel();
        assert_eq!(
            download(&["stall", "plain"], TOTAL_TIMEOUT, &progress),
            Err("cancelled".to_owned())
        );
    }

    #[test]
    fn a_mirror_replaces_the_public_addresses_and_pages_are_never_fetched() {
        let [first, second, ..] = &PUBLISHED;
        assert_eq!(addresses(first, None), [first.pinned]);
        assert_eq!(addresses(second, Some("")), [second.pinned, second.publisher]);
        assert_eq!(
            addresses(second, Some("http://mirror.invalid/a/")),
            ["http://mirror.invalid/a/ap203e2.exp"]
        );
    }
}
