//! Verifies certificates against the system's store, which is loaded on the first https request. A
//! refusal names the exact fault, such as a missing intermediate certificate.

use std::sync::{Arc, OnceLock};

use rustls::client::danger::ServerCertVerifier;
use rustls::pki_types::CertificateDer;
use rustls::{CertificateError, ClientConfig, Error, OtherError};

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
        .with_no_client_auth())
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
