//! Asks name servers for a name's addresses.

use super::Configuration;
use super::message::{self, Answer, Query};
use crate::sys::{self, Socket};
use alloc::vec;
use alloc::vec::Vec;
use core::net::{IpAddr, SocketAddr};
use core::time::Duration;
use simple_dns::TYPE;

/// A server may send 512 bytes to a client that asks for no more. Some do not keep to that.
const DATAGRAM_BYTES: usize = 4096;
/// How often a lookup may start again, at the name that an alias stands for.
const MOST_RESTARTS: usize = 8;

/// The search for one full name's addresses.
pub(super) struct Lookup<'a> {
    configuration: &'a Configuration,
    /// The one for IPv4 comes first.
    questions: Vec<Question>,
    /// Whether any server has replied, if only to decline.
    pub has_heard: bool,
}

struct Question {
    query: Query,
    /// Nothing until a server has given its final word.
    addresses: Option<Vec<IpAddr>>,
}

impl<'a> Lookup<'a> {
    /// Nothing if the name is malformed.
    pub(super) fn new(name: &str, configuration: &'a Configuration) -> Option<Self> {
        let name = message::name(name)?;
        let kinds = [TYPE::A].into_iter().chain((!configuration.skips_ipv6).then_some(TYPE::AAAA));
        let question = |kind| Some(Question { query: Query::new(name.clone(), kind)?, addresses: None });
        Some(Self { configuration, questions: kinds.map(question).collect::<Option<_>>()?, has_heard: false })
    }

    /// The addresses of the next family that has any. So a server that ignores queries for IPv6
    /// delays nobody who can connect by IPv4.
    pub(super) fn next_addresses(&mut self) -> Option<Vec<IpAddr>> {
        for _ in 0..=MOST_RESTARTS {
            if !self.ask_servers() {
                break;
            }
        }
        let index = self.questions.iter().position(Question::has_addresses)?;
        self.questions.drain(..=index).next_back()?.addresses
    }

    /// Gives whether an alias has changed a question, which then starts again.
    fn ask_servers(&mut self) -> bool {
        let Configuration { servers, attempts, rotates, .. } = self.configuration;
        let first = if *rotates { sys::random_seed() as usize % servers.len() } else { 0 };
        let mut tries = servers.iter().cycle().skip(first).take(servers.len() * attempts);
        while !self.is_settled()
            && let Some(&server) = tries.next()
        {
            let open: Vec<usize> =
                (0..self.questions.len()).filter(|&index| self.questions[index].addresses.is_none()).collect();
            let at_once = if self.configuration.asks_singly || self.configuration.uses_tcp { 1 } else { open.len() };
            let mut has_changed = false;
            for batch in open.chunks(at_once) {
                has_changed |= !self.is_settled() && self.ask(server, batch.to_vec());
            }
            if has_changed {
                return true;
            }
        }
        false
    }

    /// Puts the questions with those indexes to one server, and gives whether any has changed.
    fn ask(&mut self, address: SocketAddr, mut waiting: Vec<usize>) -> bool {
        let server = Server::new(address, self.configuration);
        if self.configuration.uses_tcp {
            return self.note(waiting[0], server.ask_over_tcp(&self.questions[waiting[0]].query));
        }
        let Some(socket) = Socket::for_datagrams(address) else { return false };
        if waiting.iter().any(|&index| socket.send_all(&self.questions[index].query.bytes).is_err()) {
            return false;
        }
        let mut has_changed = false;
        let mut datagram = [0; DATAGRAM_BYTES];
        while !waiting.is_empty()
            && !self.is_settled()
            && let Some(length) = server.receive(&socket, &mut datagram)
        {
            let reply = &datagram[..length];
            let is_answered = |&index: &usize| self.questions[index].query.is_answered_by(reply);
            let Some(position) = waiting.iter().position(is_answered) else { continue };
            let index = waiting.remove(position);
            let query = &self.questions[index].query;
            let answer = if message::is_truncated(reply) {
                Server::new(address, self.configuration).ask_over_tcp(query).unwrap_or(Answer::Failure)
            } else {
                query.answer_in(reply)
            };
            has_changed |= self.note(index, Some(answer));
        }
        has_changed
    }

    /// Gives whether the answer changes the question.
    fn note(&mut self, index: usize, answer: Option<Answer>) -> bool {
        self.has_heard |= answer.is_some();
        let question = &mut self.questions[index];
        match answer {
            Some(Answer::Addresses(addresses)) => question.addresses = Some(addresses),
            Some(Answer::Alias(name)) => {
                return question.query.about(name).map(|query| question.query = query).is_some();
            }
            Some(Answer::Failure) | None => {}
        }
        false
    }

    /// Whether the first family that may have addresses is known to, or none may.
    fn is_settled(&self) -> bool {
        let may_have = |question: &&Question| question.addresses.as_ref().is_none_or(|found| !found.is_empty());
        self.questions.iter().find(may_have).is_none_or(Question::has_addresses)
    }
}

impl Question {
    fn has_addresses(&self) -> bool {
        self.addresses.as_ref().is_some_and(|addresses| !addresses.is_empty())
    }
}

struct Server {
    address: SocketAddr,
    deadline: Duration,
}

impl Server {
    fn new(address: SocketAddr, configuration: &Configuration) -> Self {
        Self { address, deadline: sys::now() + configuration.timeout }
    }

    fn ask_over_tcp(&self, query: &Query) -> Option<Answer> {
        let socket = Socket::connect_within(self.address, self.patience()?)?;
        socket.send_all(&[&(query.bytes.len() as u16).to_be_bytes(), &query.bytes[..]].concat()).ok()?;
        let mut length = [0; 2];
        self.receive_exactly(&socket, &mut length)?;
        let mut reply = vec![0; u16::from_be_bytes(length).into()];
        self.receive_exactly(&socket, &mut reply)?;
        query.is_answered_by(&reply).then(|| query.answer_in(&reply))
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
