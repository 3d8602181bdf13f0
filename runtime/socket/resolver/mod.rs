//! Name lookup on Linux, where there is no libc to ask: the hosts file, then DNS.

mod configuration;
mod dns;
mod message;

use super::address;
use crate::sys::{self, File, Socket};
use alloc::string::String;
use alloc::vec::Vec;
use configuration::Configuration;
use core::ffi::CStr;
use core::net::SocketAddr;
use dns::Lookup;

/// Connects to the first of the name's addresses that answers.
pub(super) fn connect(name: &str, port: u16) -> Option<Socket> {
    let listed = in_hosts(&read(c"ESOC_HOSTS", c"/etc/hosts"), name, port);
    if !listed.is_empty() {
        return listed.into_iter().find_map(Socket::connect);
    }
    let configuration = configuration();
    let mut is_searching = true;
    for candidate in configuration.candidates(name) {
        if candidate.is_searched && !is_searching {
            continue;
        }
        let Some(mut lookup) = Lookup::new(&candidate.name, &configuration) else { continue };
        if let Some(first) = lookup.next_addresses() {
            let later = core::iter::from_fn(|| lookup.next_addresses()).flatten();
            return first.into_iter().chain(later).find_map(|ip| Socket::connect(SocketAddr::new(ip, port)));
        }
        // Where every server is silent for one search domain, the wait for the others would be in vain.
        is_searching &= lookup.has_heard || !candidate.is_searched;
    }
    None
}

fn configuration() -> Configuration {
    let host_name = sys::host_name();
    let text = read(c"ESOC_RESOLV_CONF", c"/etc/resolv.conf");
    let mut configuration = Configuration::parse(&text, str::from_utf8(&host_name).unwrap_or_default());
    let variable = |name| sys::environment_variable(name)?.to_str().ok();
    if let Some(domains) = variable(c"LOCALDOMAIN") {
        configuration.search_in(domains);
    }
    configuration.set_options(variable(c"RES_OPTIONS").unwrap_or_default());
    configuration
}

fn in_hosts(hosts: &str, name: &str, port: u16) -> Vec<SocketAddr> {
    let is_name = |alias: &str| without_root(alias).eq_ignore_ascii_case(without_root(name));
    let address = |line: &str| {
        let mut words = line.split('#').next()?.split_ascii_whitespace();
        let address = words.next()?;
        words.any(is_name).then(|| address::parse(address, port))?
    };
    hosts.lines().filter_map(address).collect()
}

fn without_root(name: &str) -> &str {
    name.strip_suffix('.').unwrap_or(name)
}

/// Reads the file that `variable` names, or else the usual one. One that cannot be read is empty.
fn read(variable: &CStr, usual: &CStr) -> String {
    let mut bytes = Vec::new();
    if let Some(file) = File::open_to_read(sys::environment_variable(variable).unwrap_or(usual)) {
        let mut piece = [0; 4096];
        while let Ok(count @ 1..) = file.read(&mut piece) {
            bytes.extend_from_slice(&piece[..count]);
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::in_hosts;

    #[test]
    fn the_hosts_file_gives_every_address_of_a_name() {
        let hosts = "# 127.0.0.9 box\n127.0.0.2\tother Box # spare\nrubbish box\n\n::1 box\r\n127.0.0.3 boxes";
        let addresses = |name| in_hosts(hosts, name, 9).iter().map(ToString::to_string).collect::<Vec<_>>();
        assert_eq!(addresses("box"), ["127.0.0.2:9", "[::1]:9"]);
        assert_eq!(addresses("other."), ["127.0.0.2:9"]);
        assert!(addresses("spare").is_empty());
    }
}
