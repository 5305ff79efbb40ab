//! Who may ask: by the host that they name, the token that they hold, and the page that they come
//! from.

use std::fs::File;
use std::io::Read;
use std::net::IpAddr;
use std::path::Path;

use axum::http::uri::Authority;
use axum::http::{HeaderValue, Uri};

use crate::{Error, Result};

pub(crate) struct Access {
    /// Whether the server listens on loopback.
    pub(crate) is_local: bool,
    /// Names that it answers to besides those of loopback.
    pub(crate) hosts: Vec<String>,
    /// Origins whose pages may read its answers, or `*`.
    pub(crate) origins: Vec<String>,
    pub(crate) token: Option<Token>,
}

impl Access {
    /// A site whose name has been pointed at loopback is its own origin to the browser. Only `Host`
    /// gives it away.
    pub(super) fn knows_host(&self, header: &[u8]) -> bool {
        if !self.is_local && self.hosts.is_empty() {
            return true;
        }
        let Ok(authority) = Authority::try_from(header) else { return false };
        let host = authority.host();
        !header.contains(&b'@')
            && (host.eq_ignore_ascii_case("localhost")
                || host.trim_matches(['[', ']']).parse().is_ok_and(is_loopback)
                || self.hosts.iter().any(|known| known.eq_ignore_ascii_case(host)))
    }

    pub(super) fn shares_with(&self, origin: &HeaderValue) -> bool {
        self.origins
            .iter()
            .any(|known| known == "*" || known.as_bytes().eq_ignore_ascii_case(origin.as_bytes()))
    }

    pub(super) fn accepts(&self, authorization: Option<&HeaderValue>) -> bool {
        let Some(token) = &self.token else { return true };
        let parts = authorization.and_then(|value| value.to_str().ok()?.split_once(' '));
        parts.is_some_and(|(scheme, given)| {
            scheme.eq_ignore_ascii_case("bearer") && token.is(given.trim_start())
        })
    }
}

pub(crate) fn is_loopback(address: IpAddr) -> bool {
    address.to_canonical().is_loopback()
}

pub(crate) fn parse_host(text: &str) -> Result<String, &'static str> {
    match text.parse::<Authority>() {
        Ok(authority) if authority.host() == text && !text.contains('*') => Ok(text.to_owned()),
        _ => Err("expected a name without a scheme or a port, such as search.example.org"),
    }
}

pub(crate) fn parse_origin(text: &str) -> Result<String, &'static str> {
    let origin = text.trim_end_matches('/');
    let rebuilt = |uri: Uri| Some(format!("{}://{}", uri.scheme()?, uri.authority()?));
    if text == "*"
        || (!text.contains('*')
            && origin.parse().ok().and_then(rebuilt).is_some_and(|own| own == origin))
    {
        return Ok(origin.to_owned());
    }
    Err("expected * or an origin without a path, such as https://app.example.org")
}

pub(crate) struct Token(Vec<u8>);

impl Token {
    const MAX_BYTES: usize = 4096;

    pub(crate) fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = |file: File| file.take(Self::MAX_BYTES as u64 + 1).read_to_end(&mut bytes);
        File::open(path).and_then(read).map_err(Error::io(path))?;
        let token = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).trim_ascii();
        let cause = if token.is_empty() {
            "it holds no token; make one with `openssl rand -hex 32`".to_owned()
        } else if bytes.len() > Self::MAX_BYTES || !token.iter().all(u8::is_ascii_graphic) {
            format!("a token is one word of at most {} printable ASCII characters", Self::MAX_BYTES)
        } else {
            return Ok(Self(token.to_vec()));
        };
        Err(Error::Input { path: path.to_owned(), line: None, cause })
    }

    /// The time taken does not tell how much of a guess was right.
    fn is(&self, given: &str) -> bool {
        let pairs = given.bytes().zip(self.0.iter().cycle());
        let difference = pairs
            .fold(0, |difference, (given, own)| std::hint::black_box(difference | given ^ own));
        difference == 0 && given.len() == self.0.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn access(is_local: bool, hosts: &[&str]) -> Access {
        Access {
            is_local,
            hosts: hosts.iter().map(|&host| host.to_owned()).collect(),
            origins: vec![],
            token: None,
        }
    }

    #[test]
    fn loopback_answers_only_to_its_own_names() {
        for host in [
            "localhost",
            "LocalHost:7700",
            "127.0.0.1:80",
            "127.3.2.1",
            "[::1]:7700",
            "[::ffff:127.0.0.1]",
        ] {
            assert!(access(true, &[]).knows_host(host.as_bytes()), "{host}");
        }
        for host in [
            "",
            "a.test",
            "localhost.a.test",
            "127.0.0.1.a.test",
            "a.test@localhost",
            "0.0.0.0",
            "[::]",
        ] {
            assert!(!access(true, &[]).knows_host(host.as_bytes()), "{host}");
        }
    }

    #[test]
    fn elsewhere_any_name_does_until_some_are_listed() {
        assert!(access(false, &[]).knows_host(b"a.test"));
        assert!(access(false, &["a.test"]).knows_host(b"A.test:443"));
        assert!(!access(false, &["a.test"]).knows_host(b"b.test"));
    }

    #[test]
    fn hosts_and_origins_that_could_never_match_are_refused() {
        assert_eq!(parse_origin("https://a.test:8443/").as_deref(), Ok("https://a.test:8443"));
        assert!(
            ["a.test", "https://a.test/app", "https://*.a.test", ""]
                .iter()
                .all(|bad| parse_origin(bad).is_err())
        );
        assert!(
            ["a.test:80", "https://a.test", "*.a.test", ""]
                .iter()
                .all(|bad| parse_host(bad).is_err())
        );
    }
}
