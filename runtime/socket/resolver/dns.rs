//! Asks name servers for a name's addresses.

use super::Configuration;
use crate::sys::{self, Socket};
use alloc::vec;
use alloc::vec::Vec;
use core::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use core::time::Duration;
use simple_dns::rdata::RData;
use simple_dns::{CLASS, Name, Packet, PacketFlag, Question, RCODE, TYPE, header_buffer};

const HEADER_BYTES: usize = 12;
/// A server may send 512 bytes to a client that asks for no more. Some do not keep to that.
const DATAGRAM_BYTES: usize = 4096;

/// The addresses of a name, those of IPv4 first, or `None` when no server would say.
pub(super) fn resolve(name: &str, configuration: &Configuration) -> Option<Vec<IpAddr>> {
    let Ok(name) = Name::new(name) else { return Some(Vec::new()) };
    let queries = [Query::new(&name, TYPE::A)?, Query::new(&name, TYPE::AAAA)?];
    let mut servers = (0..configuration.attempts).flat_map(|_| &configuration.servers);
    servers.find_map(|&address| Server { address, deadline: sys::now() + configuration.timeout }.ask(&queries))
}

struct Query(Vec<u8>);

impl Query {
    fn new(name: &Name, kind: TYPE) -> Option<Self> {
        let mut packet = Packet::new_query(sys::random_seed() as u16);
        packet.set_flags(PacketFlag::RECURSION_DESIRED);
        packet.questions.push(Question::new(name.clone(), kind.into(), CLASS::IN.into(), false));
        packet.build_bytes_vec().ok().map(Self)
    }

    /// A reply repeats its query's number and question.
    fn is_answered_by(&self, reply: &[u8]) -> bool {
        let question = HEADER_BYTES..self.0.len();
        reply.get(question.clone()).is_some_and(|repeated| repeated.eq_ignore_ascii_case(&self.0[question]))
            && header_buffer::id(reply) == header_buffer::id(&self.0)
            && header_buffer::has_flags(reply, PacketFlag::RESPONSE) == Ok(true)
    }
}

struct Server {
    address: SocketAddr,
    deadline: Duration,
}

impl Server {
    fn ask(&self, queries: &[Query; 2]) -> Option<Vec<IpAddr>> {
        let socket = Socket::for_datagrams(self.address)?;
        queries.iter().try_for_each(|query| socket.send_all(&query.0)).ok()?;
        let mut replies = [None, None];
        let mut datagram = [0; DATAGRAM_BYTES];
        while replies.contains(&None) {
            let Some(length) = self.receive(&socket, &mut datagram) else { break };
            let reply = &datagram[..length];
            if let Some(index) = queries.iter().position(|query| query.is_answered_by(reply)) {
                replies[index] = Some(match header_buffer::has_flags(reply, PacketFlag::TRUNCATION) {
                    Ok(true) => self.ask_over_tcp(&queries[index]),
                    _ => addresses_in(reply),
                });
            }
        }
        // One family is enough to go on with, but only both can show that there is no address.
        let answers = replies.map(Option::flatten);
        let is_complete = !answers.contains(&None);
        let addresses: Vec<_> = answers.into_iter().flatten().flatten().collect();
        (is_complete || !addresses.is_empty()).then_some(addresses)
    }

    fn ask_over_tcp(&self, query: &Query) -> Option<Vec<IpAddr>> {
        let socket = Socket::connect_within(self.address, self.patience()?)?;
        socket.send_all(&[&(query.0.len() as u16).to_be_bytes(), &query.0[..]].concat()).ok()?;
        let mut length = [0; 2];
        self.receive_exactly(&socket, &mut length)?;
        let mut reply = vec![0; u16::from_be_bytes(length).into()];
        self.receive_exactly(&socket, &mut reply)?;
        query.is_answered_by(&reply).then(|| addresses_in(&reply))?
    }

    fn receive_exactly(&self, socket: &Socket, mut buffer: &mut [u8]) -> Option<()> {
        while !buffer.is_empty() {
            let count = self.receive(socket, buffer).filter(|&count| count > 0)?;
            buffer = &mut buffer[count..];
        }
        Some(())
    }

    fn receive(&self, socket: &Socket, buffer: &mut [u8]) -> Option<usize> {
        socket.is_readable_within(self.patience()?).then(|| socket.receive(buffer).ok())?
    }

    fn patience(&self) -> Option<Duration> {
        self.deadline.checked_sub(sys::now())
    }
}

/// `None` when the server has failed. It has followed any aliases, so every address is the name's.
fn addresses_in(reply: &[u8]) -> Option<Vec<IpAddr>> {
    let packet = Packet::parse(reply).ok()?;
    let addresses = packet.answers.iter().filter_map(|record| match &record.rdata {
        RData::A(record) => Some(Ipv4Addr::from(record.address).into()),
        RData::AAAA(record) => Some(Ipv6Addr::from(record.address).into()),
        _ => None,
    });
    matches!(packet.rcode(), RCODE::NoError | RCODE::NameError).then(|| addresses.collect())
}
