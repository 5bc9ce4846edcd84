//! A web server's scheme, host and port.

use std::fmt;

use hyper::Uri;
use hyper::http::uri::{Authority, Scheme};
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct WebOrigin {
    scheme: Scheme,
    authority: Authority,
}

impl TryFrom<String> for WebOrigin {
    type Error = &'static str;

    fn try_from(url: String) -> Result<Self, Self::Error> {
        let uri = url.parse::<Uri>().unwrap_or_default();
        let origin = Self::of(&uri)
            .ok_or("write a URL such as \"https://lis.example.net:8443\", with no user name")?;
        if uri.path() != "/" || uri.query().is_some() {
            return Err("give only the scheme, host and port; each request's own path and query are kept");
        }
        Ok(origin)
    }
}

impl WebOrigin {
    fn of(uri: &Uri) -> Option<Self> {
        let (scheme, authority) = (uri.scheme()?.clone(), uri.authority()?.clone());
        // The parser also lets through a user name, and a port that is no number.
        let plain = authority
            .as_str()
            .strip_prefix(authority.host())
            .is_some_and(|port| port.is_empty() || authority.port().is_some());
        let usable =
            plain && !authority.host().is_empty() && (scheme == Scheme::HTTP || scheme == Scheme::HTTPS);
        usable.then_some(Self { scheme, authority })
    }

    pub fn is_secure(&self) -> bool {
        self.scheme == Scheme::HTTPS
    }

    fn port(&self) -> u16 {
        self.authority.port_u16().unwrap_or(if self.is_secure() { 443 } else { 80 })
    }

    /// Whether `uri` is on this server.
    pub fn serves(&self, uri: &Uri) -> bool {
        Self::of(uri).is_some_and(|other| {
            other.scheme == self.scheme
                && other.port() == self.port()
                && other.authority.host().eq_ignore_ascii_case(self.authority.host())
        })
    }

    /// The path and query of `uri` on this server, whatever host `uri` itself names.
    pub fn rebase(&self, uri: &Uri) -> Option<Uri> {
        let path = uri.path_and_query().filter(|path| path.path().starts_with('/')).cloned()?;
        Uri::builder()
            .scheme(self.scheme.clone())
            .authority(self.authority.clone())
            .path_and_query(path)
            .build()
            .ok()
    }
}

impl fmt::Display for WebOrigin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}", self.scheme, self.authority)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_plain_http_origin_is_accepted() {
        for url in [
            "lis.example:80",
            "ftp://lis.example",
            "http://u@lis.example",
            "http://lis.example:x",
            "http://lis.example/held",
            "",
        ] {
            assert!(WebOrigin::try_from(url.to_owned()).is_err(), "{url}");
        }
        assert_eq!(
            WebOrigin::try_from("HTTP://[::1]:9000/".to_owned()).unwrap().to_string(),
            "http://[::1]:9000"
        );
    }

    #[test]
    fn a_server_is_known_by_its_whole_scheme_host_and_port() {
        let origin = WebOrigin::try_from("https://lis.example".to_owned()).unwrap();
        let serves = |uri: &str| origin.serves(&uri.parse().unwrap());
        assert!(serves("https://LIS.example:443/a?b"));
        for other in [
            "http://lis.example/",
            "https://lis.example:444/",
            "https://lis.example.test/",
            "https://lis.example@other.test/",
        ] {
            assert!(!serves(other), "{other}");
        }
        assert_eq!(
            origin.rebase(&"http://other.test//a?b=c".parse().unwrap()).unwrap(),
            "https://lis.example//a?b=c"
        );
    }
}
