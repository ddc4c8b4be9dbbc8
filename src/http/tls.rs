//! Certificates are verified against the system's store, which is read only when one is met. A refusal
//! says which of the faults that look alike it is.

use std::sync::{Arc, OnceLock};

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{CryptoProvider, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, OtherError, SignatureScheme,
};

use crate::support::tls_provider;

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
    Chainless,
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
    let provider = tls_provider();
    let builder = ClientConfig::builder_with_provider(provider.clone())
        .with_safe_default_protocol_versions()?;
    let verifier = Arc::new(Verifier {
        provider,
        system: OnceLock::new(),
    });
    Ok(builder
        .dangerous()
        .with_custom_certificate_verifier(verifier)
        .with_no_client_auth())
}

#[derive(Debug)]
struct Verifier {
    provider: Arc<CryptoProvider>,
    system: OnceLock<Option<rustls_platform_verifier::Verifier>>,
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
        Error::InvalidCertificate(UnknownIssuer) if chain.is_empty() => BadCertificate::Chainless,
        Error::InvalidCertificate(UnknownIssuer) => BadCertificate::UnknownAuthority,
        _ => BadCertificate::Invalid,
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let refused = |fault: BadCertificate| Error::Other(OtherError(Arc::new(fault)));
        let system = self
            .system
            .get_or_init(|| rustls_platform_verifier::Verifier::new(self.provider.clone()).ok());
        let system = system
            .as_ref()
            .ok_or_else(|| refused(BadCertificate::NoStore))?;
        system
            .verify_server_cert(own, chain, name, ocsp, now)
            .map_err(|error| {
                tracing::warn!("Détail technique : {error}");
                refused(explain(&error, own, chain))
            })
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(
            message,
            own,
            signed,
            &self.provider.signature_verification_algorithms,
        )
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(
            message,
            own,
            signed,
            &self.provider.signature_verification_algorithms,
        )
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.provider
            .signature_verification_algorithms
            .supported_schemes()
    }
}
