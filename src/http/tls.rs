//! Verifies certificates against the system's store, which is loaded on the first https request. A
//! refusal names the exact fault, such as a missing intermediate certificate. So does a failed
//! handshake.

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use rustls::client::ResolvesClientCert;
use rustls::client::danger::ServerCertVerifier;
use rustls::pki_types::CertificateDer;
use rustls::sign::CertifiedKey;
use rustls::{
    AlertDescription, CertificateError, ClientConfig, Error, InvalidMessage, OtherError,
    PeerIncompatible, SignatureScheme,
};

use crate::support::tls::{self, ServerCertificate};

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum BadCertificate {
    #[error("le certificat du serveur a expiré ; renouvelez-le")]
    Expired,
    #[error("le certificat du serveur n'est pas encore valide ; vérifiez ses dates")]
    Premature,
    #[error(
        "le certificat du serveur est auto-signé ; installez un certificat émis par une autorité reconnue"
    )]
    SelfSigned,
    #[error(
        "le certificat du serveur est émis pour un autre nom ; corrigez l'URL, ou ajoutez ce nom au certificat"
    )]
    OtherName,
    #[error(
        "la chaîne du certificat est incomplète, ou son autorité inconnue ; faites envoyer par le serveur les certificats intermédiaires"
    )]
    NoIntermediates,
    #[error(
        "la chaîne du certificat ne mène à aucune autorité reconnue ; complétez-la, ou installez un certificat émis par une autorité reconnue"
    )]
    UnknownAuthority,
    #[error(
        "le certificat du serveur est invalide ; faites-en émettre un nouveau par une autorité reconnue"
    )]
    Invalid,
    #[error(
        "le certificat du serveur ne peut être vérifié ; l'administrateur du GAR doit installer les autorités de certification du système"
    )]
    NoStore,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum BadHandshake {
    #[error("aucune version de TLS n'est commune ; activez TLS 1.2 ou 1.3 sur le serveur")]
    Version,
    #[error(
        "le serveur refuse la négociation TLS, sans doute faute de suite de chiffrement commune ; activez ECDHE avec AES-GCM ou ChaCha20"
    )]
    Cipher,
    #[error(
        "ce port ne répond pas en TLS, et sert sans doute HTTP en clair ; corrigez l'URL, ou activez https sur ce port"
    )]
    NotTls,
    #[error(
        "le serveur a demandé un certificat client, que le GAR n'a pas, puis a coupé la connexion TLS ; n'en exigez pas à cette adresse"
    )]
    ClientCertificate,
    #[error(
        "le serveur refuse la négociation TLS pour ce nom (SNI) ; corrigez l'URL, ou déclarez ce nom sur le serveur"
    )]
    UnknownName,
    #[error(
        "la négociation TLS a échoué ; vérifiez que ce port sert bien https, en TLS 1.2 ou 1.3"
    )]
    Other,
}

impl BadHandshake {
    pub fn of(error: &Error) -> Self {
        use AlertDescription as Alert;
        match error {
            Error::AlertReceived(Alert::ProtocolVersion)
            | Error::PeerIncompatible(
                PeerIncompatible::ServerDoesNotSupportTls12Or13
                | PeerIncompatible::ServerTlsVersionIsDisabledByOurConfig,
            ) => Self::Version,
            Error::AlertReceived(Alert::HandshakeFailure | Alert::InsufficientSecurity) => {
                Self::Cipher
            }
            Error::AlertReceived(Alert::CertificateRequired) => Self::ClientCertificate,
            Error::AlertReceived(Alert::UnrecognisedName) => Self::UnknownName,
            Error::InvalidMessage(
                InvalidMessage::InvalidContentType | InvalidMessage::UnknownProtocolVersion,
            ) => Self::NotTls,
            _ => Self::Other,
        }
    }
}

tokio::task_local! {
    static CERTIFICATE_REQUESTED: Cell<bool>;
}

/// Runs a request, and also returns whether its server asked for a client certificate.
pub async fn noting_certificate_request<T>(request: impl Future<Output = T>) -> (T, bool) {
    let noting = async { (request.await, CERTIFICATE_REQUESTED.with(Cell::get)) };
    CERTIFICATE_REQUESTED.scope(Cell::new(false), noting).await
}

#[derive(Debug)]
struct NoClientCertificate;

impl ResolvesClientCert for NoClientCertificate {
    fn resolve(&self, _: &[&[u8]], _: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        // A connection that the pool finishes in the background belongs to no request.
        let _ = CERTIFICATE_REQUESTED.try_with(|requested| requested.set(true));
        None
    }

    fn has_certs(&self) -> bool {
        false
    }
}

pub fn config() -> Result<ClientConfig, Error> {
    let system = OnceLock::new();
    let verifier = tls::verifier(
        move |&ServerCertificate {
                  own,
                  chain,
                  name,
                  now,
              }| {
            let refused = |fault: BadCertificate| Error::Other(OtherError(Arc::new(fault)));
            let system = system
                .get_or_init(|| rustls_platform_verifier::Verifier::new(tls::provider()).ok());
            let system = system
                .as_ref()
                .ok_or_else(|| refused(BadCertificate::NoStore))?;
            system
                .verify_server_cert(own, chain, name, &[], now)
                .map(drop)
                .map_err(|error| {
                    tracing::warn!("Détail technique : {error}");
                    refused(explain(&error, own, chain))
                })
        },
    );
    let builder = ClientConfig::builder_with_provider(tls::provider())
        .with_safe_default_protocol_versions()?;
    Ok(builder
        .dangerous()
        .with_custom_certificate_verifier(verifier)
        .with_client_cert_resolver(Arc::new(NoClientCertificate)))
}

fn explain(error: &Error, own: &CertificateDer, chain: &[CertificateDer]) -> BadCertificate {
    use CertificateError::*;
    let is_self_signed =
        webpki::EndEntityCert::try_from(own).is_ok_and(|own| own.issuer() == own.subject());
    match error {
        Error::InvalidCertificate(Expired | ExpiredContext { .. }) => BadCertificate::Expired,
        Error::InvalidCertificate(NotValidYet | NotValidYetContext { .. }) => {
            BadCertificate::Premature
        }
        Error::InvalidCertificate(NotValidForName | NotValidForNameContext { .. }) => {
            BadCertificate::OtherName
        }
        _ if is_self_signed => BadCertificate::SelfSigned,
        Error::InvalidCertificate(UnknownIssuer) if chain.is_empty() => {
            BadCertificate::NoIntermediates
        }
        Error::InvalidCertificate(UnknownIssuer) => BadCertificate::UnknownAuthority,
        _ => BadCertificate::Invalid,
    }
}
