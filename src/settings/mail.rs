//! The `mail.*` directives and `notifier.tous`.

use std::net::IpAddr;
use std::path::PathBuf;

use anyhow::Result;
use lettre::Address;
use lettre::message::Mailbox;
use lettre::transport::smtp::extension::ClientId;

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
    /// The name given in EHLO. Without one, the connection's own address is given.
    pub helo: Option<ClientId>,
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
        let helo = p.parsed(
            "mail.helo",
            "un nom d'hôte comme gar.example.org, ou une adresse comme [192.0.2.1]",
            helo,
        )?;
        Ok(Self {
            helo: helo.or_else(|| qualified(&ClientId::default().to_string())),
            host,
            port: port as u16,
            tls,
            credentials: p.text("mail.user").zip(password),
        })
    }
}

/// Reads a host name or an address into what RFC 5321 §4.1.2 allows after EHLO.
fn helo(value: &str) -> Option<ClientId> {
    let value = value.to_lowercase();
    let literal = value.strip_prefix('[').and_then(|it| it.strip_suffix(']'));
    let literal = literal.unwrap_or(&value);
    match literal.trim_start_matches("ipv6:").parse::<IpAddr>() {
        Ok(IpAddr::V4(address)) => return Some(ClientId::Ipv4(address)),
        Ok(IpAddr::V6(address)) => return Some(ClientId::Ipv6(address)),
        Err(_) => {}
    }
    // This gives punycode for accents, and refuses a name that ends in a number.
    let Ok(url::Host::Domain(name)) = url::Host::parse(&value) else {
        return None;
    };
    let name = name.strip_suffix('.').unwrap_or(&name);
    let is_label = |label: &str| {
        (1..=63).contains(&label.len())
            && label.trim_matches('-') == label
            && label.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
    };
    (name.len() <= 253 && name.split('.').all(is_label)).then(|| ClientId::Domain(name.into()))
}

/// The machine's name, if a relay that wants a qualified one would take it.
fn qualified(host_name: &str) -> Option<ClientId> {
    helo(host_name).filter(|id| {
        matches!(id, ClientId::Domain(name)
            if name.contains('.') && !name.starts_with("localhost.") && !name.ends_with(".localdomain"))
    })
}

pub(super) fn sender(p: &Properties) -> Result<Mailbox> {
    let from = p.parsed("mail.default.from", "une adresse de courriel", |value| {
        value.parse().ok()
    })?;
    Ok(from.map_or_else(|| "garharvest@localhost".parse(), Ok)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_qualified_host_name_is_given() {
        let given = ClientId::Domain("gar.example.org".into());
        assert_eq!(qualified("gar.example.org"), Some(given));
        for name in [
            "gar",
            "gar.",
            "localhost.localdomain",
            "a_b.example",
            "[127.0.0.1]",
        ] {
            assert_eq!(qualified(name), None, "{name}");
        }
    }
}
