//! Hosts that are written as addresses.

use core::net::{IpAddr, Ipv4Addr, SocketAddr};

/// The address with `port`, or nothing for a name.
pub(super) fn parse(text: &str, port: u16) -> Option<SocketAddr> {
    #[cfg(target_os = "linux")]
    if let Some((ip, zone)) = text.split_once('%') {
        let zone = zone.parse().ok().or_else(|| crate::sys::interface_index(zone))?;
        return Some(core::net::SocketAddrV6::new(ip.parse().ok()?, port, 0, zone).into());
    }
    let ip = ipv4(text).map(IpAddr::V4).or_else(|| text.parse().ok().map(IpAddr::V6));
    Some(SocketAddr::new(ip?, port))
}

/// As C's `inet_aton` reads it: up to four numbers, the last of which fills all the bytes that are left.
fn ipv4(text: &str) -> Option<Ipv4Addr> {
    let mut parts = text.split('.');
    let last = number(parts.next_back()?)?;
    let (mut address, mut free_bits) = (0, u32::BITS);
    for part in parts {
        free_bits = Some(free_bits - 8).filter(|&bits| bits > 0)?;
        address |= u32::from(u8::try_from(number(part)?).ok()?) << free_bits;
    }
    (u64::from(last) >> free_bits == 0).then(|| Ipv4Addr::from(address | last))
}

/// As C writes it.
fn number(text: &str) -> Option<u32> {
    let (digits, base) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (text.get(2..)?, 16),
        [b'0', ..] => (text, 8),
        _ => (text, 10),
    };
    if digits.starts_with('+') { None } else { u32::from_str_radix(digits, base).ok() }
}

#[cfg(test)]
mod tests {
    fn parse(text: &str) -> Option<String> {
        super::parse(text, 9).map(|address| address.to_string())
    }

    #[test]
    fn ipv4_has_all_its_forms() {
        for text in ["127.0.1.2", "127.0.258", "127.258", "2130706690", "0x7F.0.0x102", "0177.0.01.02"] {
            assert_eq!(parse(text).as_deref(), Some("127.0.1.2:9"), "{text}");
        }
    }

    #[test]
    fn anything_else_is_a_name() {
        for text in
            ["", ".", "1.", "1..2", "256.1", "1.2.3.256", "1.2.65536", "1.2.3.4.0", "4294967296", "08", "0x", "+1"]
        {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_zone_is_a_number_or_an_interface() {
        assert_eq!(parse("fe80::1%7").as_deref(), Some("[fe80::1%7]:9"));
        assert_eq!(parse("fe80::1%lo").as_deref(), Some("[fe80::1%1]:9"));
        assert_eq!(parse("fe80::1%nonesuch"), None);
    }
}
