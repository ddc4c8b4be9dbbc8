//! An SMTP server on loopback that keeps what it receives.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use itertools::Itertools;
use mail_parser::{MessageParser, MimeHeaders};

use super::http::{listen, stop};

#[derive(Clone, Debug)]
pub struct Received {
    /// The envelope's recipients.
    pub to: Vec<String>,
    pub encrypted: bool,
    pub headers: String,
    pub subject: String,
    pub text: String,
    pub attachment: Option<(String, Vec<u8>)>,
}

/// What follows the server's agreeing to STARTTLS.
#[derive(Clone)]
pub enum StartTls {
    Works(Arc<rustls::ServerConfig>),
    Garbled,
    HangsUp,
}

#[derive(Default)]
pub struct State {
    pub starttls: Option<StartTls>,
    /// The reply to the commands that begin so.
    pub replies: Vec<(&'static str, &'static str)>,
    /// For the next mail only.
    pub pause_after_data: Duration,
    pub hangs_up_after_data: bool,
    pub down: bool,
    pub refused: Vec<&'static str>,
    pub hangs_up_on: Option<&'static str>,
    /// Every command line.
    pub commands: Vec<String>,
    received: Vec<Received>,
}

pub struct Smtp {
    pub port: u16,
    state: Arc<Mutex<State>>,
    stopped: Arc<AtomicBool>,
}

impl Smtp {
    pub fn start() -> Self {
        let state = Arc::new(Mutex::new(State::default()));
        let shared = state.clone();
        let (port, stopped) = listen(move |stream| converse(stream, &shared));
        Self {
            port,
            state,
            stopped,
        }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// The mails since the last call.
    pub fn take(&self) -> Vec<Received> {
        std::mem::take(&mut self.state().received)
    }

    /// Takes the one mail that `address` has had; the others stay.
    #[track_caller]
    pub fn take_for(&self, address: &str) -> Received {
        let mails = self
            .state()
            .received
            .extract_if(.., |mail| mail.to.iter().any(|to| to == address))
            .collect_vec();
        assert_eq!(mails.len(), 1, "mails for {address}: {mails:#?}");
        mails[0].clone()
    }

    /// The manager's newest report. The other mails are dropped.
    #[track_caller]
    pub fn report(&self) -> Received {
        self.take()
            .into_iter()
            .rfind(|mail| mail.subject.starts_with("GAR : rapport de moisson"))
            .expect("a report")
    }
}

impl Drop for Smtp {
    fn drop(&mut self) {
        stop(self.port, &self.stopped);
    }
}

fn converse(mut stream: TcpStream, state: &Mutex<State>) -> io::Result<()> {
    if state.lock().unwrap().down {
        return Ok(());
    }
    stream.write_all(b"220 test\r\n")?;
    match talk(&mut stream, state, false)? {
        Some(StartTls::Works(config)) => {
            let server = rustls::ServerConnection::new(config).unwrap();
            talk(rustls::StreamOwned::new(server, stream), state, true).map(drop)
        }
        Some(StartTls::Garbled) => stream.write_all(b"this is no handshake\r\n"),
        _ => Ok(()),
    }
}

/// Ends with the connection, or with a STARTTLS that was agreed to.
fn talk(
    stream: impl Read + Write,
    state: &Mutex<State>,
    encrypted: bool,
) -> io::Result<Option<StartTls>> {
    let mut stream = BufReader::new(stream);
    let next = |stream: &mut BufReader<_>| stream.lines().next()?.ok();
    let mut to = Vec::new();
    while let Some(line) = next(&mut stream) {
        let mut now = state.lock().unwrap();
        now.commands.push(line.clone());
        let address = line.split(['<', '>']).nth(1).unwrap_or_default();
        let scripted = now
            .replies
            .iter()
            .find(|(start, _)| line.starts_with(start));
        let reply = match (line.get(..4).unwrap_or_default(), scripted) {
            (_, Some((_, reply))) => reply,
            ("EHLO", _) if now.starttls.is_some() && !encrypted => {
                "250-test\r\n250-STARTTLS\r\n250 AUTH PLAIN"
            }
            ("EHLO", _) => "250-test\r\n250 AUTH PLAIN",
            ("STAR", _) => {
                stream.get_mut().write_all(b"220 go\r\n")?;
                return Ok(now.starttls.clone());
            }
            ("AUTH", _) => "235 welcome",
            ("QUIT", _) => return stream.get_mut().write_all(b"221 bye\r\n").map(|()| None),
            ("RCPT", _) if now.hangs_up_on == Some(address) => return Ok(None),
            ("RCPT", _) if now.refused.contains(&address) => "550 no such user",
            ("RCPT", _) => {
                to.push(address.to_owned());
                "250 ok"
            }
            ("DATA", _) => {
                let (pause, hangs_up) = (
                    std::mem::take(&mut now.pause_after_data),
                    now.hangs_up_after_data,
                );
                drop(now);
                stream.get_mut().write_all(b"354 go\r\n")?;
                let data = std::iter::from_fn(|| next(&mut stream))
                    .take_while(|line| line != ".")
                    .map(|line| line.strip_prefix('.').unwrap_or(&line).to_owned())
                    .join("\r\n");
                let mail = parse(&data, std::mem::take(&mut to));
                let mail = mail.map(|mail| Received { encrypted, ..mail });
                state.lock().unwrap().received.extend(mail);
                if hangs_up {
                    return Ok(None);
                }
                std::thread::sleep(pause);
                "250 ok"
            }
            _ => "250 ok",
        };
        stream
            .get_mut()
            .write_all(format!("{reply}\r\n").as_bytes())?;
    }
    Ok(None)
}

pub fn parse(data: &str, to: Vec<String>) -> Option<Received> {
    let message = MessageParser::default().parse(data)?;
    Some(Received {
        to,
        encrypted: false,
        headers: data.split("\r\n\r\n").next()?.to_owned(),
        subject: message.subject()?.to_owned(),
        text: message.body_text(0)?.replace("\r\n", "\n"),
        attachment: message.attachment(0).map(|part| {
            (
                part.attachment_name().unwrap().to_owned(),
                part.contents().to_vec(),
            )
        }),
    })
}
