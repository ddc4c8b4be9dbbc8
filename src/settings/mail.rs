//! The `mail.*` directives and `notifier.tous`.

use std::path::PathBuf;

use anyhow::Result;
use lettre::Address;
use lettre::message::Mailbox;

use super::properties::Properties;
use super::{data_dir, list};

pub struct MailSettings {
    pub from: Mailbox,
    pub transport: Transport,
    pub header: String,
    pub footer: String,
    pub copy_to_manager: bool,
    pub administrators: Vec<Address>,
    pub technicians: Vec<Address>,
}

pub enum Transport {
    Smtp(Smtp),
    Dir(PathBuf),
}

pub struct Smtp {
    pub host: String,
    pub port: u16,
    pub tls: Tls,
    pub credentials: Option<(String, String)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tls {
    None,
    Opportunistic,
    Required,
    Implicit,
}

impl MailSettings {
    pub(super) fn read(p: &mut Properties) -> Result<Self> {
        let transport = match (p.text("mail.dir"), p.text("mail.host")) {
            (Some(dir), _) => Transport::Dir(dir.into()),
            (None, Some(host)) => Transport::Smtp(Smtp::read(p, host)?),
            (None, None) => {
                let dir = data_dir("mail");
                p.warnings.push(format!(
                    "ni mail.host ni mail.dir : les courriels ne sont pas envoyés mais écrits dans {}",
                    dir.display()
                ));
                Transport::Dir(dir)
            }
        };
        let addresses = |key| {
            let parse = |value: &str| list(value).map(|address| address.parse().ok()).collect();
            p.parsed(
                key,
                "des adresses de courriel séparées par des virgules",
                parse,
            )
        };
        Ok(Self {
            from: sender(p)?,
            transport,
            header: p.text("mail.header").unwrap_or_else(|| "Bonjour,".into()),
            footer: p
                .text("mail.footer")
                .unwrap_or_else(|| "Ce message est envoyé automatiquement par le GAR.".into()),
            copy_to_manager: p.flag("notifier.tous", false)?,
            administrators: addresses("mail.gestionnaire.administratif")?.unwrap_or_default(),
            technicians: addresses("mail.gestionnaire.technique")?.unwrap_or_default(),
        })
    }
}

impl Smtp {
    fn read(p: &Properties, host: String) -> Result<Self> {
        const IMPLICIT_PORT: u32 = 465;
        let password = p.text("mail.pass");
        let tls = p.parsed(
            "mail.tls",
            "opportunistic, required, implicit ou none",
            |value| {
                Some(match value.to_lowercase().as_str() {
                    "none" => Tls::None,
                    "opportunistic" => Tls::Opportunistic,
                    "required" => Tls::Required,
                    "implicit" => Tls::Implicit,
                    _ => return None,
                })
            },
        )?;
        let usual_port = if tls == Some(Tls::Implicit) {
            IMPLICIT_PORT
        } else {
            25
        };
        let port = p.number("mail.port", 1..=65_535, usual_port)?;
        let tls = tls.unwrap_or(match (port, &password) {
            (IMPLICIT_PORT, _) => Tls::Implicit,
            (_, Some(_)) => Tls::Required,
            (_, None) => Tls::Opportunistic,
        });
        Ok(Self {
            host,
            port: port as u16,
            tls,
            credentials: p.text("mail.user").zip(password),
        })
    }
}

pub(super) fn sender(p: &Properties) -> Result<Mailbox> {
    let from = p.parsed("mail.default.from", "une adresse de courriel", |value| {
        value.parse().ok()
    })?;
    Ok(from.map_or_else(|| "garharvest@localhost".parse(), Ok)?)
}
