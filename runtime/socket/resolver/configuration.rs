//! `resolv.conf`, with the defaults and limits of glibc.

use super::words;
use alloc::string::String;
use alloc::vec::Vec;
use core::net::{Ipv4Addr, SocketAddr};
use core::time::Duration;

const PORT: u16 = 53;
const MOST_SERVERS: usize = 3;

pub(super) struct Configuration {
    pub servers: Vec<SocketAddr>,
    /// How long to wait for one server, once.
    pub timeout: Duration,
    pub attempts: usize,
    search: Vec<String>,
    /// A name with fewer dots is tried in the search domains first.
    dots: usize,
}

impl Configuration {
    pub(super) fn parse(text: &str) -> Self {
        let mut this =
            Self { servers: Vec::new(), timeout: Duration::from_secs(5), attempts: 2, search: Vec::new(), dots: 1 };
        for line in text.lines() {
            let mut words = words(line);
            match words.next() {
                Some("nameserver") => this.servers.extend(words.next().and_then(server)),
                Some("search" | "domain") => {
                    this.search = words.filter(|&domain| domain != ".").map(String::from).collect();
                }
                Some("options") => words.for_each(|option| this.set(option)),
                _ => {}
            }
        }
        this.servers.truncate(MOST_SERVERS);
        if this.servers.is_empty() {
            this.servers.push((Ipv4Addr::LOCALHOST, PORT).into());
        }
        this
    }

    /// The full names to ask about, in order.
    pub(super) fn candidates(&self, name: &str) -> impl Iterator<Item = String> {
        let search = if name.ends_with('.') { &[] } else { &self.search[..] };
        let mut names: Vec<_> = search.iter().map(|domain| [name, ".", domain].concat()).collect();
        let is_qualified = name.bytes().filter(|&byte| byte == b'.').count() >= self.dots;
        names.insert(if is_qualified { 0 } else { names.len() }, name.into());
        names.into_iter()
    }

    fn set(&mut self, option: &str) {
        match option.split_once(':').map(|(name, value)| (name, value.parse::<usize>())) {
            Some(("timeout", Ok(seconds))) => self.timeout = Duration::from_secs(seconds.clamp(1, 30) as u64),
            Some(("attempts", Ok(attempts))) => self.attempts = attempts.clamp(1, 5),
            Some(("ndots", Ok(dots))) => self.dots = dots,
            _ => {}
        }
    }
}

/// An address, with or without a port.
fn server(text: &str) -> Option<SocketAddr> {
    text.parse().map(|ip| SocketAddr::new(ip, PORT)).or_else(|_| text.parse()).ok()
}

#[cfg(test)]
mod tests {
    use super::Configuration;

    #[test]
    fn servers_and_options_are_read() {
        let text =
            "; note\nnameserver ::1\nnameserver nonsense\nnameserver 127.0.0.2:99\noptions edns0 timeout:99 attempts:0";
        let configuration = Configuration::parse(text);
        assert_eq!(configuration.servers, ["[::1]:53".parse().unwrap(), "127.0.0.2:99".parse().unwrap()]);
        assert_eq!((configuration.timeout.as_secs(), configuration.attempts), (30, 1));
    }

    #[test]
    fn short_names_are_searched_for_first() {
        let configuration = Configuration::parse("search a.test b.test");
        let candidates = |name| configuration.candidates(name).collect::<Vec<_>>();
        assert_eq!(candidates("box"), ["box.a.test", "box.b.test", "box"]);
        assert_eq!(candidates("box.c"), ["box.c", "box.c.a.test", "box.c.b.test"]);
        assert_eq!(candidates("box."), ["box."]);
    }
}
