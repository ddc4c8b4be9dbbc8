//! An SMTP server on loopback that keeps what it receives.

use std::io::{self, BufRead, BufReader, Write};
use std::net::TcpStream;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard};

use itertools::Itertools;
use mail_parser::{MessageParser, MimeHeaders};

use super::http::{listen, stop};

#[derive(Clone, Debug)]
pub struct Received {
    /// The envelope's recipients.
    pub to: Vec<String>,
    pub subject: String,
    pub text: String,
    pub attachment: Option<(String, Vec<u8>)>,
}

#[derive(Default)]
pub struct State {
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
    let mut lines = BufReader::new(stream.try_clone()?)
        .lines()
        .map_while(Result::ok);
    let mut to = Vec::new();
    stream.write_all(b"220 test\r\n")?;
    while let Some(line) = lines.next() {
        state.lock().unwrap().commands.push(line.clone());
        let reply = match line.get(..4).unwrap_or_default() {
            "EHLO" => "250-test\r\n250 AUTH PLAIN",
            "AUTH" => "235 welcome",
            "QUIT" => return stream.write_all(b"221 bye\r\n"),
            "RCPT" => match line.split(['<', '>']).nth(1).unwrap() {
                address if state.lock().unwrap().hangs_up_on == Some(address) => return Ok(()),
                address if state.lock().unwrap().refused.contains(&address) => "550 no such user",
                address => {
                    to.push(address.to_owned());
                    "250 ok"
                }
            },
            "DATA" => {
                stream.write_all(b"354 go\r\n")?;
                let data = lines
                    .by_ref()
                    .take_while(|line| line != ".")
                    .map(|line| line.strip_prefix('.').unwrap_or(&line).to_owned())
                    .join("\r\n");
                state
                    .lock()
                    .unwrap()
                    .received
                    .extend(parse(&data, std::mem::take(&mut to)));
                "250 ok"
            }
            _ => "250 ok",
        };
        stream.write_all(format!("{reply}\r\n").as_bytes())?;
    }
    Ok(())
}

pub fn parse(data: &str, to: Vec<String>) -> Option<Received> {
    let message = MessageParser::default().parse(data)?;
    Some(Received {
        to,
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
