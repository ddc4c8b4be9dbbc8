//! An HTTP/1.1 server on loopback that can misbehave on request.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

#[derive(Clone)]
pub struct Request {
    /// The path and query as sent.
    pub target: String,
    /// By lower-case name.
    pub headers: HashMap<String, String>,
}

impl Request {
    pub fn arguments(&self) -> Vec<(String, String)> {
        url::form_urlencoded::parse(self.target.split_once('?').unwrap_or_default().1.as_bytes())
            .into_owned()
            .collect()
    }

    pub fn argument(&self, name: &str) -> Option<String> {
        self.arguments()
            .into_iter()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value)
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(String::as_str)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    Whole,
    /// Gives no length, and closes after the body.
    Unmeasured,
    /// Closes without a word.
    Reset,
    /// Closes halfway through the announced body.
    Cut,
    /// Sends half the body, then nothing.
    Stall,
    /// Repeats the body, with no length, until the client leaves or 2 GiB have gone.
    Flood,
}

#[derive(Clone)]
pub struct Reply {
    pub status: u16,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
    pub manner: Manner,
}

impl Reply {
    pub fn ok(body: impl Into<Vec<u8>>) -> Self {
        Self {
            status: 200,
            headers: Vec::new(),
            body: body.into(),
            manner: Manner::Whole,
        }
    }

    pub fn empty(status: u16) -> Self {
        Self::ok("").status(status)
    }

    pub fn redirect(location: &str) -> Self {
        Self::empty(302).header("Location", location)
    }

    pub fn status(self, status: u16) -> Self {
        Self { status, ..self }
    }

    pub fn manner(self, manner: Manner) -> Self {
        Self { manner, ..self }
    }

    pub fn header(mut self, name: &str, value: &str) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.body.clone()).unwrap()
    }

    pub fn replace(self, from: &str, to: &str) -> Self {
        Self {
            body: self.text().replace(from, to).into(),
            ..self
        }
    }
}

type Handler = dyn Fn(&Request) -> Reply + Send + Sync;

pub struct Server {
    pub port: u16,
    requests: Arc<Mutex<Vec<Request>>>,
    stopped: Arc<AtomicBool>,
}

impl Server {
    pub fn start(handler: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Self {
        Self::with_tls(None, handler)
    }

    pub fn with_tls(
        tls: Option<Arc<rustls::ServerConfig>>,
        handler: impl Fn(&Request) -> Reply + Send + Sync + 'static,
    ) -> Self {
        let requests = Arc::new(Mutex::new(Vec::new()));
        let log = requests.clone();
        let handler: Arc<Handler> = Arc::new(move |request: &Request| {
            log.lock().unwrap().push(request.clone());
            handler(request)
        });
        let (port, stopped) = listen(move |stream| match tls.clone() {
            None => converse(stream, &*handler),
            Some(tls) => converse(
                rustls::StreamOwned::new(rustls::ServerConnection::new(tls).unwrap(), stream),
                &*handler,
            ),
        });
        Self {
            port,
            requests,
            stopped,
        }
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://127.0.0.1:{}{path}", self.port)
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }

    pub fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        stop(self.port, &self.stopped);
    }
}

/// Serves each connection on a thread, until the flag is raised by [`stop`].
pub fn listen(
    serve: impl Fn(TcpStream) -> io::Result<()> + Send + Sync + 'static,
) -> (u16, Arc<AtomicBool>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let stopped = Arc::new(AtomicBool::new(false));
    let (flag, serve) = (stopped.clone(), Arc::new(serve));
    std::thread::spawn(move || {
        for stream in listener
            .incoming()
            .flatten()
            .take_while(|_| !flag.load(Ordering::SeqCst))
        {
            let serve = serve.clone();
            std::thread::spawn(move || stream.set_nodelay(true).and_then(|()| serve(stream)));
        }
    });
    (port, stopped)
}

pub fn stop(port: u16, stopped: &AtomicBool) {
    stopped.store(true, Ordering::SeqCst);
    let _ = TcpStream::connect(("127.0.0.1", port));
}

fn converse(stream: impl Read + Write, handler: &Handler) -> io::Result<()> {
    let mut reader = BufReader::new(stream);
    loop {
        let lines: Vec<String> = (&mut reader)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let Some(target) = lines.first().and_then(|line| line.split(' ').nth(1)) else {
            return Ok(());
        };
        let headers = lines
            .iter()
            .filter_map(|line| line.split_once(": "))
            .map(|(name, value)| (name.to_lowercase(), value.into()));
        let Reply {
            status,
            headers,
            body,
            manner,
        } = handler(&Request {
            target: target.into(),
            headers: headers.collect(),
        });
        if manner == Manner::Reset {
            return Ok(());
        }
        let mut head = format!("HTTP/1.1 {status} X\r\n");
        let length = (!matches!(manner, Manner::Flood | Manner::Unmeasured))
            .then(|| ("Content-Length".into(), body.len().to_string()));
        for (name, value) in headers.into_iter().chain(length) {
            head += &format!("{name}: {value}\r\n");
        }
        let sent = if matches!(manner, Manner::Cut | Manner::Stall) {
            &body[..body.len() / 2]
        } else {
            &body
        };
        let stream = reader.get_mut();
        stream.write_all(&[head.as_bytes(), b"\r\n", sent].concat())?;
        stream.flush()?;
        match manner {
            Manner::Whole => {}
            Manner::Stall => return reader.fill_buf().map(drop),
            Manner::Flood => {
                return (0..(2 << 30) / body.len()).try_for_each(|_| stream.write_all(&body));
            }
            Manner::Cut | Manner::Reset | Manner::Unmeasured => return Ok(()),
        }
    }
}

/// A server configuration for `localhost`, and the PEM of the authority that signed it.
pub fn certificate() -> (Arc<rustls::ServerConfig>, String) {
    let mut authority = rcgen::CertificateParams::new([]).unwrap();
    authority.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    authority
        .distinguished_name
        .push(rcgen::DnType::CommonName, "Test authority");
    let authority =
        rcgen::CertifiedIssuer::self_signed(authority, rcgen::KeyPair::generate().unwrap())
            .unwrap();
    let key = rcgen::KeyPair::generate().unwrap();
    let leaf = rcgen::CertificateParams::new(["localhost".to_owned()])
        .unwrap()
        .signed_by(&key, &authority)
        .unwrap();
    let key = rustls::pki_types::PrivateKeyDer::try_from(key.serialize_der()).unwrap();
    #[allow(deprecated, reason = "ring is the only provider that the build has")]
    let config = rustls::ServerConfig::builder()
        .with_no_client_auth()
        .with_single_cert(vec![leaf.der().clone()], key);
    (Arc::new(config.unwrap()), authority.pem())
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// An address on loopback where nothing listens.
pub fn unused_address() -> std::net::SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap()
}
