//! A query for addresses, and what a reply to it means.

use crate::sys;
use alloc::vec::Vec;
use core::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use simple_dns::rdata::RData;
use simple_dns::{CLASS, Label, Name, OPCODE, Packet, PacketFlag, Question, RCODE, TYPE, header_buffer};

const HEADER_BYTES: usize = 12;
const LONGEST_LABEL: usize = 63;
const LONGEST_NAME: usize = 253;
/// A longer chain is taken for a loop.
const MOST_ALIASES: usize = 16;

pub(super) struct Query {
    name: Name<'static>,
    kind: TYPE,
    pub bytes: Vec<u8>,
}

pub(super) enum Answer {
    /// There are none if the name has none of this kind, or does not exist.
    Addresses(Vec<IpAddr>),
    /// The name stands for another, of which the server says nothing.
    Alias(Name<'static>),
    /// Another server may know better.
    Failure,
}

/// Nothing if it is not a name that DNS can hold. It has no final dot.
pub(super) fn name(text: &str) -> Option<Name<'static>> {
    let label =
        |text: &str| (1..=LONGEST_LABEL).contains(&text.len()).then(|| Label::new_unchecked(text.as_bytes().to_vec()));
    let labels = text.split('.').map(label).collect::<Option<Vec<_>>>()?;
    (text.len() <= LONGEST_NAME).then(|| Name::new_with_labels(&labels))
}

impl Query {
    pub(super) fn new(name: Name<'static>, kind: TYPE) -> Option<Self> {
        let mut packet = Packet::new_query(sys::random_seed() as u16);
        packet.set_flags(PacketFlag::RECURSION_DESIRED);
        packet.questions.push(Question::new(name.clone(), kind.into(), CLASS::IN.into(), false));
        Some(Self { bytes: packet.build_bytes_vec().ok()?, name, kind })
    }

    /// The same question about another name.
    pub(super) fn about(&self, name: Name<'static>) -> Option<Self> {
        Self::new(name, self.kind)
    }

    /// A reply repeats its query's number and question. One that declines may leave out the question.
    pub(super) fn is_answered_by(&self, reply: &[u8]) -> bool {
        let question = HEADER_BYTES..self.bytes.len();
        let is_about_it = match header_buffer::questions(reply) {
            Ok(0) => has_failed(reply) || is_truncated(reply),
            Ok(1) => reply.get(question.clone()).is_some_and(|echo| echo.eq_ignore_ascii_case(&self.bytes[question])),
            _ => false,
        };
        is_about_it
            && header_buffer::id(reply) == header_buffer::id(&self.bytes)
            && header_buffer::has_flags(reply, PacketFlag::RESPONSE) == Ok(true)
            && header_buffer::opcode(reply) == Ok(OPCODE::StandardQuery)
    }

    pub(super) fn answer_in(&self, reply: &[u8]) -> Answer {
        if has_failed(reply) {
            return Answer::Failure;
        }
        let Ok(packet) = Packet::parse(reply) else { return Answer::Failure };
        if packet.rcode() == RCODE::NameError {
            return Answer::Addresses(Vec::new());
        }
        let Some(name) = real_name(&packet, &self.name) else { return Answer::Failure };
        let addresses: Vec<IpAddr> = records_of(&packet, name)
            .filter_map(|data| match (data, self.kind) {
                (RData::A(record), TYPE::A) => Some(Ipv4Addr::from(record.address).into()),
                (RData::AAAA(record), TYPE::AAAA) => Some(Ipv6Addr::from(record.address).into()),
                _ => None,
            })
            .collect();

        // RFC 2308 tells a name with no such address from a server that has not looked.
        let cites = |kind: TYPE| packet.name_servers.iter().any(|record| record.rdata.type_code() == kind);
        let can_know =
            packet.has_flags(PacketFlag::AUTHORITATIVE_ANSWER) || packet.has_flags(PacketFlag::RECURSION_AVAILABLE);
        if !addresses.is_empty() || cites(TYPE::SOA) {
            Answer::Addresses(addresses)
        } else if !is_same(name, &self.name) {
            Answer::Alias(name.clone().into_owned())
        } else if cites(TYPE::NS) || !can_know {
            Answer::Failure
        } else {
            Answer::Addresses(addresses)
        }
    }
}

pub(super) fn is_truncated(reply: &[u8]) -> bool {
    header_buffer::has_flags(reply, PacketFlag::TRUNCATION) == Ok(true)
}

fn has_failed(reply: &[u8]) -> bool {
    !matches!(header_buffer::rcode(reply), Ok(RCODE::NoError | RCODE::NameError))
}

/// Where the aliases in a reply lead from `name`.
fn real_name<'a>(packet: &'a Packet<'a>, mut name: &'a Name<'a>) -> Option<&'a Name<'a>> {
    for _ in 0..=MOST_ALIASES {
        let alias = records_of(packet, name).find_map(|data| match data {
            RData::CNAME(alias) => Some(&alias.0),
            _ => None,
        });
        let Some(next) = alias else { return Some(name) };
        name = next;
    }
    None
}

fn records_of<'a>(packet: &'a Packet<'a>, name: &'a Name<'a>) -> impl Iterator<Item = &'a RData<'a>> {
    let records = packet.answers.iter().filter(move |record| record.class == CLASS::IN && is_same(&record.name, name));
    records.map(|record| &record.rdata)
}

fn is_same(first: &Name, second: &Name) -> bool {
    first.get_labels().len() == second.get_labels().len()
        && first.as_bytes().zip(second.as_bytes()).all(|(first, second)| first.eq_ignore_ascii_case(second))
}
