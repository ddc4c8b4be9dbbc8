//! Keeps URLs that publishers write from reaching the operator's own network.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use url::{Host, Url};

#[derive(Debug, thiserror::Error)]
#[error("adresse non publique refusée (voir http.allow.private)")]
pub struct NotPublic;

/// Refuses private addresses. As the client's DNS resolver, it checks the addresses that are really
/// connected to, so a name cannot pass with one address and be reached at another.
#[derive(Clone)]
pub struct Guard {
    /// The operator's proxies, which are usually private.
    proxies: Vec<String>,
}

impl Guard {
    pub fn from_environment() -> Self {
        let host = |name: String| {
            let value = std::env::var(name).ok()?;
            let url = if value.contains("://") {
                value
            } else {
                format!("http://{value}")
            };
            Some(Url::parse(&url).ok()?.host_str()?.to_owned())
        };
        let names = ["http_proxy", "https_proxy", "all_proxy"].into_iter();
        Self {
            proxies: names
                .flat_map(|name| [name.to_owned(), name.to_uppercase()])
                .filter_map(host)
                .collect(),
        }
    }

    /// Checks what the resolver never sees: a literal address, and a name handed to a proxy.
    pub async fn check(&self, url: &Url) -> Result<(), NotPublic> {
        let public = match url.host() {
            Some(Host::Ipv4(ip)) => is_public(ip.into()),
            Some(Host::Ipv6(ip)) => is_public(ip.into()),
            Some(Host::Domain(_)) if self.proxies.is_empty() => true,
            Some(Host::Domain(name)) => match tokio::net::lookup_host((name, 0)).await {
                Ok(mut addresses) => addresses.all(|address| is_public(address.ip())),
                // Behind a proxy, outside names often resolve only there.
                Err(_) => !self.proxies.iter().any(|proxy| proxy == name),
            },
            None => false,
        };
        public.then_some(()).ok_or(NotPublic)
    }
}

impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let is_proxy = self.proxies.iter().any(|proxy| proxy == name.as_str());
        Box::pin(async move {
            let found = tokio::net::lookup_host((name.as_str(), 0)).await?;
            let allowed: Vec<SocketAddr> = found
                .filter(|address| is_proxy || is_public(address.ip()))
                .collect();
            if allowed.is_empty() {
                return Err(NotPublic.into());
            }
            Ok(Box::new(allowed.into_iter()) as Addrs)
        })
    }
}

fn is_public(ip: IpAddr) -> bool {
    match ip {
        IpAddr::V4(ip) => {
            let special = matches!(
                ip.octets(),
                [0 | 224..=255, ..] | [100, 64..=127, ..] | [192, 0, 0, _] | [198, 18 | 19, ..]
            );
            !(special
                || ip.is_private()
                || ip.is_loopback()
                || ip.is_link_local()
                || ip.is_documentation())
        }
        IpAddr::V6(ip) => match ip.segments() {
            // IPv4-mapped, NAT64 and 6to4 addresses carry an IPv4 address.
            [0, 0, 0, 0, 0, 0xffff, high, low]
            | [0x64, 0xff9b, 0, 0, 0, 0, high, low]
            | [0x2002, high, low, ..] => {
                is_public(Ipv4Addr::from(u32::from(high) << 16 | u32::from(low)).into())
            }
            [0x2001, 0..=0x1ff | 0xdb8, ..] => false,
            [first, ..] => (0x2000..0x3fff).contains(&first),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_classified_without_any_connection() {
        let public = |text: &str| is_public(text.parse().unwrap());
        for text in [
            "127.0.0.2",
            "0.0.0.0",
            "10.1.2.3",
            "172.31.0.1",
            "192.168.0.1",
            "169.254.0.1",
            "100.64.0.1",
            "255.255.255.255",
            "::1",
            "::",
            "fe80::1",
            "fd00::1",
            "::ffff:127.0.0.1",
            "64:ff9b::a00:1",
            "2002:a00:1::",
        ] {
            assert!(!public(text), "{text}");
        }
        for text in ["172.32.0.1", "100.128.0.1", "2a01::1", "::ffff:172.32.0.1"] {
            assert!(public(text), "{text}");
        }
    }
}
