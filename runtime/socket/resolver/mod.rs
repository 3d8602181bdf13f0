//! Name lookup on Linux, where there is no libc to ask: the hosts file, then DNS.

mod configuration;
mod dns;

use crate::sys::{self, File};
use alloc::string::String;
use alloc::vec::Vec;
use configuration::Configuration;
use core::ffi::CStr;
use core::net::IpAddr;

pub(super) fn look_up(name: &CStr) -> Vec<IpAddr> {
    let name = name.to_str().unwrap_or_default();
    let listed = in_hosts(&read(c"ESOC_HOSTS", c"/etc/hosts"), name);
    if !listed.is_empty() {
        return listed;
    }
    let configuration = Configuration::parse(&read(c"ESOC_RESOLV_CONF", c"/etc/resolv.conf"));
    // Where no server answers for one candidate, the wait for the next would be in vain.
    let mut answers = configuration.candidates(name).map_while(|name| dns::resolve(&name, &configuration));
    answers.find(|addresses| !addresses.is_empty()).unwrap_or_default()
}

fn in_hosts(hosts: &str, name: &str) -> Vec<IpAddr> {
    let name = name.strip_suffix('.').unwrap_or(name);
    let address = |line| {
        let mut words = words(line);
        let address = words.next()?;
        words.any(|alias| alias.eq_ignore_ascii_case(name)).then(|| address.parse().ok())?
    };
    hosts.lines().filter_map(address).collect()
}

/// The words of a line, without its comment.
fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(['#', ';']).next().unwrap_or_default().split_ascii_whitespace()
}

/// Reads the file that `variable` names, or else the usual one. One that cannot be read is empty.
fn read(variable: &CStr, usual: &CStr) -> String {
    let mut bytes = Vec::new();
    if let Some(file) = File::open_to_read(sys::environment_variable(variable).unwrap_or(usual)) {
        let mut piece = [0; 4096];
        while let Ok(count @ 1..) = sys::read(file.handle(), &mut piece) {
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
        let addresses = |name| in_hosts(hosts, name).iter().map(ToString::to_string).collect::<Vec<_>>();
        assert_eq!(addresses("box"), ["127.0.0.2", "::1"]);
        assert_eq!(addresses("other."), ["127.0.0.2"]);
        assert!(addresses("spare").is_empty());
    }
}
