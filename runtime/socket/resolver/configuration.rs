//! `resolv.conf`, with the defaults and limits of resolv.conf(5).

use crate::socket::address;
use alloc::string::String;
use alloc::vec::Vec;
use core::net::{Ipv4Addr, SocketAddr};
use core::time::Duration;

const PORT: u16 = 53;
const MOST_SERVERS: usize = 3;

#[derive(Default)]
pub(super) struct Configuration {
    pub servers: Vec<SocketAddr>,
    /// How long to wait for one server, once.
    pub timeout: Duration,
    pub attempts: usize,
    /// Any server may be the first to be asked.
    pub rotates: bool,
    pub uses_tcp: bool,
    /// The second query waits for the answer to the first.
    pub asks_singly: bool,
    pub skips_ipv6: bool,
    search: Vec<String>,
    /// A name with fewer dots is tried in the search domains first.
    dots: usize,
    /// A name with none is tried nowhere else.
    skips_top_level: bool,
}

/// A full name to ask about.
pub(super) struct Candidate {
    pub name: String,
    /// Whether a search domain has been added to it.
    pub is_searched: bool,
}

impl Configuration {
    /// The machine's own domain is searched unless the text names others.
    pub(super) fn parse(text: &str, host_name: &str) -> Self {
        let mut this = Self { timeout: Duration::from_secs(5), attempts: 2, dots: 1, ..Self::default() };
        this.search_in(host_name.split_once('.').map_or("", |(_, domain)| domain));
        for line in text.lines() {
            let line = line.split(['#', ';']).next().unwrap_or_default();
            let Some((keyword, value)) = line.split_once([' ', '\t']) else { continue };
            match (keyword, value.split_ascii_whitespace().next()) {
                ("nameserver", Some(first)) => this.servers.extend(server(first)),
                ("domain", Some(first)) => this.search_in(first),
                ("search", Some(_)) => this.search_in(value),
                ("options", _) => this.set_options(value),
                _ => {}
            }
        }
        this.servers.truncate(MOST_SERVERS);
        if this.servers.is_empty() {
            this.servers.push((Ipv4Addr::LOCALHOST, PORT).into());
        }
        this
    }

    pub(super) fn search_in(&mut self, domains: &str) {
        self.search = domains.split_ascii_whitespace().map(|domain| domain.trim_matches('.').into()).collect();
    }

    pub(super) fn set_options(&mut self, options: &str) {
        for option in options.split_ascii_whitespace() {
            let (name, value) = option.split_once(':').unwrap_or((option, ""));
            match (name, value.parse::<usize>()) {
                ("timeout", Ok(seconds)) => self.timeout = Duration::from_secs(seconds.clamp(1, 30) as u64),
                ("attempts", Ok(attempts)) => self.attempts = attempts.clamp(1, 5),
                ("ndots", Ok(dots)) => self.dots = dots.min(15),
                ("rotate", _) => self.rotates = true,
                ("use-vc", _) => self.uses_tcp = true,
                ("single-request" | "single-request-reopen", _) => self.asks_singly = true,
                ("no-aaaa", _) => self.skips_ipv6 = true,
                ("no-tld-query", _) => self.skips_top_level = true,
                _ => {}
            }
        }
    }

    /// In the order in which to try them, and without a final dot.
    pub(super) fn candidates(&self, name: &str) -> Vec<Candidate> {
        if let Some(absolute) = name.strip_suffix('.') {
            return Vec::from([Candidate { name: absolute.into(), is_searched: false }]);
        }
        let dots = name.bytes().filter(|&byte| byte == b'.').count();
        // The root domain is the empty one.
        let first = (dots >= self.dots).then_some("");
        let last = (dots > 0 || !self.skips_top_level || self.search.is_empty()).then_some("");
        let mut candidates = Vec::<Candidate>::new();
        for domain in first.into_iter().chain(self.search.iter().map(String::as_str)).chain(last) {
            let is_searched = !domain.is_empty();
            let name = if is_searched { [name, ".", domain].concat() } else { name.into() };
            if candidates.iter().all(|earlier| earlier.name != name) {
                candidates.push(Candidate { name, is_searched });
            }
        }
        candidates
    }
}

/// An address, with or without a port.
fn server(text: &str) -> Option<SocketAddr> {
    address::parse(text, PORT).or_else(|| {
        let (host, port) = text.rsplit_once(':')?;
        address::parse(host.trim_matches(['[', ']']), port.parse().ok()?)
    })
}

#[cfg(test)]
mod tests {
    use super::Configuration;

    #[track_caller]
    fn check_search(text: &str, name: &str, expected: &[&str]) {
        let candidates = Configuration::parse(text, "desk.home.test").candidates(name);
        assert_eq!(candidates.iter().map(|candidate| &candidate.name).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn servers_and_options_are_read() {
        let text = "; note\nnameserver fe80::1%lo\nnameserver nonsense\n nameserver ::9\nnameserver\t127.2:99 # spare\n\
                    nameserver [::1]:5\nnameserver ::4\noptions edns0 timeout:99\noptions attempts:0 rotate";
        let configuration = Configuration::parse(text, "");
        assert_eq!(
            configuration.servers,
            ["[fe80::1%1]:53", "127.0.0.2:99", "[::1]:5"].map(|text| text.parse().unwrap())
        );
        assert_eq!((configuration.timeout.as_secs(), configuration.attempts, configuration.rotates), (30, 1, true));
    }

    #[test]
    fn short_names_are_searched_for_first() {
        check_search("search a.test b.test.", "box", &["box.a.test", "box.b.test", "box"]);
        check_search("search a.test b.test", "box.c", &["box.c", "box.c.a.test", "box.c.b.test"]);
        check_search("search a.test\noptions ndots:2", "box.c", &["box.c.a.test", "box.c"]);
        check_search("search a.test", "box.", &["box"]);
        check_search("search a.test\noptions no-tld-query", "box", &["box.a.test"]);
    }

    #[test]
    fn the_last_list_of_domains_counts_and_the_host_name_gives_the_default() {
        check_search("", "box", &["box.home.test", "box"]);
        check_search("search .", "box", &["box"]);
        check_search("search a.test . b.test", "box", &["box.a.test", "box", "box.b.test"]);
        check_search("search a.test\ndomain b.test c.test", "box", &["box.b.test", "box"]);
    }
}
