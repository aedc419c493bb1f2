//! How a download reaches its server: through which proxy, and trusting which authorities.

use std::env;
use std::sync::Arc;
use std::time::Duration;

use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy, ProxyProtocol};

/// In order of precedence.
const PROXY_VARIABLES: [&str; 6] =
    ["ALL_PROXY", "all_proxy", "HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"];
const EXEMPTION_VARIABLES: [&str; 2] = ["NO_PROXY", "no_proxy"];
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
pub const TOTAL_TIMEOUT: Duration = Duration::from_secs(600);

/// Its address is not quoted, since it may hold a password.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "{variable} {problem}, and the download does not go round a proxy; name an HTTP proxy, or unset it"
)]
pub struct UnusableProxy {
    variable: &'static str,
    problem: &'static str,
}

#[derive(Default)]
pub struct Network {
    proxy: Option<Result<Proxy, UnusableProxy>>,
    /// Patterns of the hosts that are reached directly.
    exemptions: Vec<String>,
    system_authorities: Vec<Certificate<'static>>,
}

impl Network {
    pub fn from_environment() -> Self {
        let setting = |name: &'static str| {
            let value = env::var_os(name)?.to_string_lossy().trim().to_owned();
            (!value.is_empty()).then_some((name, value))
        };
        let proxies: Vec<_> = PROXY_VARIABLES
            .into_iter()
            .filter_map(setting)
            .map(|(variable, address)| usable_proxy(variable, &address))
            .collect();
        let exempt = EXEMPTION_VARIABLES.into_iter().find_map(setting).unwrap_or_default().1;
        // This obeys SSL_CERT_FILE and SSL_CERT_DIR.
        let authorities = rustls_native_certs::load_native_certs().certs;
        Self {
            proxy: proxies.iter().find(|proxy| proxy.is_ok()).or(proxies.first()).cloned(),
            exemptions: exemptions(&exempt),
            system_authorities: authorities
                .iter()
                .map(|der| Certificate::from_der(der).to_owned())
                .collect(),
        }
    }

    /// Agents for an address, each to be tried if the one before does not trust the server: with
    /// the system's authorities, then with the built-in ones, for systems that have few or none.
    pub fn agents(&self, address: &str) -> Result<Vec<Agent>, UnusableProxy> {
        let mut roots = vec![RootCerts::WebPki];
        if !self.system_authorities.is_empty() {
            roots.insert(0, RootCerts::new_with_certs(&self.system_authorities));
        }
        roots.into_iter().map(|roots| self.agent(address, roots)).collect()
    }

    fn agent(&self, address: &str, roots: RootCerts) -> Result<Agent, UnusableProxy> {
        // It lacks post-quantum key exchange, but the schemas are public and checked by hash.
        #[allow(deprecated)]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls =
            TlsConfig::builder().unversioned_rustls_crypto_provider(provider).root_certs(roots);
        let config = Agent::config_builder()
            .user_agent(concat!("dataprobe/", env!("CARGO_PKG_VERSION")))
            .tls_config(tls.build())
            .timeout_resolve(Some(CONNECT_TIMEOUT))
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_global(Some(TOTAL_TIMEOUT));
        let config = match &self.proxy {
            None => config.proxy(None),
            Some(Ok(proxy)) => config.proxy(Some(self.with_exemptions(proxy))),
            // A redirect could lead to a host that is not exempt.
            Some(Err(_)) if self.is_exempt(address) => config.proxy(None).max_redirects(0),
            Some(Err(unusable)) => return Err(unusable.clone()),
        };
        Ok(config.build().into())
    }

    fn with_exemptions(&self, proxy: &Proxy) -> Proxy {
        let mut builder = Proxy::builder(proxy.protocol()).host(proxy.host()).port(proxy.port());
        if let Some(name) = proxy.username() {
            builder = builder.username(name);
        }
        if let Some(password) = proxy.password() {
            builder = builder.password(password);
        }
        for pattern in &self.exemptions {
            builder = builder.no_proxy(pattern);
        }
        builder.build().unwrap_or_else(|_| proxy.clone())
    }

    fn is_exempt(&self, address: &str) -> bool {
        // Only a proxy can match the patterns. This one is never connected to.
        let matcher = Proxy::builder(ProxyProtocol::Http).build();
        let (Ok(matcher), Ok(address)) = (matcher, address.parse()) else { return false };
        self.with_exemptions(&matcher).is_no_proxy(&address)
    }
}

fn usable_proxy(variable: &'static str, address: &str) -> Result<Proxy, UnusableProxy> {
    let problem = match Proxy::new(address) {
        Ok(proxy) if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => {
            return Ok(proxy);
        }
        Ok(_) => "names a SOCKS proxy, which is not supported",
        Err(_) => "is not the address of a proxy",
    };
    Err(UnusableProxy { variable, problem })
}

/// As in curl, a name stands for the hosts below it too.
fn exemptions(list: &str) -> Vec<String> {
    let mut patterns = Vec::new();
    for entry in list.split([',', ' ', '\t']).filter(|entry| !entry.is_empty()) {
        if entry.contains('*') {
            patterns.push(entry.to_owned());
        } else {
            let name = entry.trim_start_matches('.');
            patterns.extend([name.to_owned(), format!(".{name}")]);
        }
    }
    patterns
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exemptions_are_trimmed_and_cover_the_hosts_below_them() {
        let exemptions = exemptions("localhost , corp.invalid,, .lab.invalid");
        let network = Network { exemptions, ..Network::default() };
        let hosts = ["localhost", "corp.invalid", "a.corp.invalid", "lab.invalid", "xcorp.invalid"];
        let exempt = hosts.map(|host| network.is_exempt(&format!("https://{host}/a.exp")));
        assert_eq!(exempt, [true, true, true, true, false]);
    }
}
