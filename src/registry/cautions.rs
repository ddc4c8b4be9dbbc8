//! Warnings about what may close a resource, and only the operator can mend. Each kind takes one line.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::settings::RegistrySettings;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Caution {
    LostFile,
    MissingMetadata,
    KeptMetadata,
    ReplacedClass,
    LostScope,
    CancelledPolicy,
    PublicSecret,
    NewSecret,
    LostOwner,
    SameUrl,
    SharedFile,
    ScopesDecide,
}

impl Caution {
    /// For `test`.
    pub fn english(self) -> &'static str {
        match self {
            Self::LostFile => "files are missing; check that registry.dir is mounted",
            Self::LostScope => {
                "registry.oidc.scopes takes away a scope that the files have, and that their clients may ask for; add it, or remove the directive"
            }
            Self::CancelledPolicy => {
                "CAS discards an attributeReleasePolicy that is not an OIDC one when a service has other scopes than openid"
            }
            Self::MissingMetadata => {
                "SAML metadata is missing, and CAS needs it to open the resources"
            }
            Self::KeptMetadata => {
                "registry.metadata.dir lacks SAML metadata, so existing files keep their metadataLocation and new ones would not work"
            }
            Self::ReplacedClass => {
                "the next batch replaces a @class; check that CAS knows the new one"
            }
            Self::PublicSecret => {
                "every account can read a client secret; give the file to CAS's group, with mode 0640"
            }
            Self::NewSecret => {
                "a new file holds a secret and gets mode 0640; check that CAS is in its group"
            }
            Self::LostOwner => "a file cannot keep its owner or group; check that CAS can read it",
            Self::SameUrl => {
                "resources have the same access URL but for its spelling, so a client may open one for the other"
            }
            Self::SharedFile => {
                "registry.enforce can neither close one resource nor limit its attributes in a shared file"
            }
            Self::ScopesDecide => {
                "registry.enforce cannot limit the attributes of an OIDC service that has other scopes than openid"
            }
        }
    }

    /// For the log.
    pub fn french(self) -> &'static str {
        match self {
            Self::LostFile => "des fichiers manquaient ; vérifiez que registry.dir est monté",
            Self::LostScope => {
                "registry.oidc.scopes retire un scope que les fichiers avaient, et que leurs clients peuvent demander"
            }
            Self::CancelledPolicy => {
                "CAS écarte une attributeReleasePolicy qui n'est pas de type OIDC quand le service a d'autres scopes que openid"
            }
            Self::MissingMetadata => {
                "des métadonnées SAML manquent, sans lesquelles CAS n'ouvre pas les ressources"
            }
            Self::KeptMetadata => {
                "des métadonnées SAML manquent dans registry.metadata.dir ; les fichiers existants gardent leur metadataLocation, mais un nouveau ne fonctionnerait pas"
            }
            Self::ReplacedClass => {
                "une @class est remplacée ; vérifiez que CAS connaît la nouvelle"
            }
            Self::PublicSecret => {
                "tous les comptes peuvent lire un secret ; donnez le fichier au groupe de CAS, avec le mode 0640"
            }
            Self::NewSecret => {
                "un nouveau fichier contient un secret et reçoit le mode 0640 ; vérifiez que CAS est dans son groupe"
            }
            Self::LostOwner => {
                "un fichier n'a pu garder son propriétaire ou son groupe ; vérifiez que CAS peut le lire"
            }
            Self::SameUrl => {
                "des ressources ont la même URL d'accès, écrite autrement ; un client peut ouvrir l'une pour l'autre"
            }
            Self::SharedFile => {
                "registry.enforce ne peut ni fermer une ressource ni limiter ses attributs dans un fichier partagé"
            }
            Self::ScopesDecide => {
                "registry.enforce ne peut pas limiter les attributs d'un service OIDC qui a d'autres scopes que openid"
            }
        }
    }
}

/// Each caution, with the files or values that it is about.
#[derive(Default)]
pub struct Cautions(BTreeMap<Caution, BTreeSet<String>>);

impl Cautions {
    pub fn add(&mut self, caution: Caution, subject: impl Into<String>) {
        self.0.entry(caution).or_default().insert(subject.into());
    }

    pub(super) fn append(&mut self, other: Self) {
        for (caution, subjects) in other.0 {
            self.0.entry(caution).or_default().extend(subjects);
        }
    }

    /// Names those of these scopes that the setting leaves out.
    pub(super) fn add_lost_scopes(&mut self, scopes: &[String], settings: &RegistrySettings) {
        let Some(set) = &settings.oidc_scopes else {
            return;
        };
        for scope in scopes.iter().filter(|scope| !set.contains(scope)) {
            self.add(Caution::LostScope, scope);
        }
    }

    /// Each caution with its first subjects, and the number of the others.
    pub fn summaries(&self) -> impl Iterator<Item = (Caution, String)> {
        const SHOWN: usize = 5;
        self.0.iter().map(|(caution, subjects)| {
            let shown = subjects.iter().take(SHOWN).join(", ");
            match subjects.len().saturating_sub(SHOWN) {
                0 => (*caution, shown),
                more => (*caution, format!("{shown} (+{more})")),
            }
        })
    }
}
