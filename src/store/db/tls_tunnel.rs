//! TLS to the database under our own rules.
//!
//! sqlx adds the system's authorities to a named one, and cannot pin a self-signed certificate. So
//! where the URL names what to trust, sqlx connects to a private socket, and what it sends goes on
//! to the server over a TLS connection that is verified here. It speaks TLS to that socket too, since
//! MySQL's authentication differs with and without.
//!
//! The same private socket mends sqlx's sign-in over the server's own socket.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::pki_types::{PrivateKeyDer, ServerName};
use rustls::server::ParsedCertificate;
use rustls::sign::SingleCertAndKey;
use rustls::{ClientConfig, Error, RootCertStore, ServerConfig};
use tokio::io::{
    AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, copy_bidirectional_with_sizes,
};
use tokio::net::{TcpStream, UnixListener, UnixStream};
use tokio_rustls::{TlsAcceptor, TlsConnector};

use crate::settings::{DatabaseTls, Host, TlsMode};
use crate::support::files::temporary_folder_error;
use crate::support::tls::{ServerCertificate, provider, verifier};

pub struct Tunnel {
    listener: UnixListener,
    /// Only its owner may enter it.
    folder: tempfile::TempDir,
}

pub fn is_needed(tls: &DatabaseTls) -> bool {
    !tls.trusted.is_empty()
        || tls.client.is_some()
        || tls.versions.is_some()
        || tls.suites.is_some()
}

impl Tunnel {
    pub fn open() -> io::Result<Self> {
        let private = std::os::unix::fs::PermissionsExt::from_mode(0o700);
        let folder = tempfile::Builder::new()
            .permissions(private)
            .tempdir()
            .map_err(temporary_folder_error)?;
        Ok(Self {
            listener: UnixListener::bind(folder.path().join("db"))
                .map_err(temporary_folder_error)?,
            folder,
        })
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path().join("db")
    }

    /// Ends once the connection is set up, and leaves a task to carry its bytes.
    pub async fn join(self, host: &Host, tls: &DatabaseTls) -> io::Result<()> {
        let (mut ours, _) = self.listener.accept().await?;
        drop(self);
        let mut server = TcpStream::connect((&*host.name, host.port)).await?;
        server.set_nodelay(true)?;
        // The server's greeting, then the driver's request for TLS. The password comes only after.
        ours.write_all(&packet(&mut server).await?).await?;
        let Ok(request) = packet(&mut ours).await else {
            // The driver has read a refusal, and says which.
            return Ok(());
        };
        const REQUEST_BYTES: usize = 4 + 32;
        if request.len() != REQUEST_BYTES {
            if tls.mode > TlsMode::Preferred {
                return Err(io::Error::other("le serveur n'offre pas TLS"));
            }
            server.write_all(&request).await?;
            carry(ours, server);
            return Ok(());
        }
        server.write_all(&request).await?;
        let name = ServerName::try_from(host.name.clone()).map_err(io::Error::other)?;
        let server = TlsConnector::from(client_config(tls).map_err(io::Error::other)?)
            .connect(name, server)
            .await?;
        let ours = TlsAcceptor::from(own_config()?).accept(ours).await?;
        carry(ours, server);
        Ok(())
    }

    /// Like [`Tunnel::join`], to the server's socket and without TLS. When `caching_sha2_password` has
    /// not cached an account, the server asks for its password. On a socket it expects the password
    /// itself, whereas sqlx would ask for a key to encrypt it with. So the answer is given here.
    pub async fn join_socket(self, socket: &Path, password: &str) -> io::Result<()> {
        const SIGNED_IN: u8 = 0;
        const MORE_DATA: u8 = 1;
        const REFUSED: u8 = 0xff;
        const FULL_AUTHENTICATION: u8 = 4;
        let (mut ours, _) = self.listener.accept().await?;
        drop(self);
        let mut server = UnixStream::connect(socket).await?;
        loop {
            let said = packet(&mut server).await?;
            if said[4..] == [MORE_DATA, FULL_AUTHENTICATION] {
                let mut header = (password.len() as u32 + 1).to_le_bytes();
                header[3] = said[3].wrapping_add(1);
                let answer = [&header, password.as_bytes(), &[0]].concat();
                server.write_all(&answer).await?;
                continue;
            }
            ours.write_all(&said).await?;
            match said[4..] {
                [SIGNED_IN | REFUSED, ..] => break,
                // The account was cached after all, and the server goes on.
                [MORE_DATA, _] => {}
                _ => server.write_all(&packet(&mut ours).await?).await?,
            }
        }
        carry(ours, server);
        Ok(())
    }
}

/// Leaves a task to pass each side's bytes to the other.
fn carry(
    mut ours: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    mut server: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
) {
    const BUFFER: usize = 64 * 1024;
    tokio::spawn(async move {
        copy_bidirectional_with_sizes(&mut ours, &mut server, BUFFER, BUFFER).await
    });
}

async fn packet(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<Vec<u8>> {
    let mut packet = vec![0; 4];
    stream.read_exact(&mut packet).await?;
    packet.resize(
        4 + u32::from_le_bytes([packet[0], packet[1], packet[2], 0]) as usize,
        0,
    );
    stream.read_exact(&mut packet[4..]).await?;
    Ok(packet)
}

fn own_config() -> io::Result<Arc<ServerConfig>> {
    let made =
        rcgen::generate_simple_self_signed(["localhost".into()]).map_err(io::Error::other)?;
    let key = PrivateKeyDer::Pkcs8(made.signing_key.serialize_der().into());
    let builder =
        ServerConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
    let config = builder.and_then(|builder| {
        builder
            .with_no_client_auth()
            .with_single_cert(vec![made.cert.der().clone()], key)
    });
    config.map(Arc::new).map_err(io::Error::other)
}

fn client_config(tls: &DatabaseTls) -> Result<Arc<ClientConfig>, Error> {
    let mut provider = Arc::unwrap_or_clone(provider());
    provider.cipher_suites = tls.suites.clone().unwrap_or(provider.cipher_suites);
    let provider = Arc::new(provider);
    let mut roots = RootCertStore::empty();
    if tls.trusted.is_empty() && tls.mode >= TlsMode::VerifyCa {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    }
    roots.add_parsable_certificates(tls.trusted.iter().cloned());
    let (mode, pinned, algorithms) = (
        tls.mode,
        tls.trusted.clone(),
        provider.signature_verification_algorithms.all,
    );
    let verifier = verifier(
        move |&ServerCertificate {
                  own,
                  chain,
                  name,
                  now,
              }| {
            let parsed = ParsedCertificate::try_from(own)?;
            if mode >= TlsMode::VerifyCa && pinned.iter().all(|pin| pin != own) {
                verify_server_cert_signed_by_trust_anchor(&parsed, &roots, chain, now, algorithms)?;
            }
            if mode == TlsMode::VerifyIdentity {
                verify_server_name(&parsed, name)
            } else {
                Ok(())
            }
        },
    );
    let builder = ClientConfig::builder_with_provider(provider)
        .with_protocol_versions(tls.versions.as_deref().unwrap_or(rustls::ALL_VERSIONS))?
        .dangerous()
        .with_custom_certificate_verifier(verifier);
    Ok(Arc::new(match &tls.client {
        Some(own) => {
            builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(own.clone())))
        }
        None => builder.with_no_client_auth(),
    }))
}
