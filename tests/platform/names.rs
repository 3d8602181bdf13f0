//! Name lookup on Linux. Every program here is pointed at name servers of the test's own.

use crate::harness::{Program, open_socket, runnable_linux_targets};
use crate::sockets::listen;
use crate::support::finish;
use esoc::Target;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::thread;

const HEADER_BYTES: usize = 12;
/// A header's third and fourth bytes.
const SUCCESS: [u8; 2] = [0x81, 0x80];
const TRUNCATED: [u8; 2] = [0x83, 0x80];
const SERVER_FAILURE: [u8; 2] = [0x81, 0x82];
const NO_SUCH_NAME: [u8; 2] = [0x81, 0x83];
/// The last byte of loopback addresses: where the peer listens, and where nothing does.
const LISTENING: u8 = 1;
const REFUSING: u8 = 2;

/// Starts a server that sends the datagrams which `replies` gives for each query.
fn name_server(replies: impl FnMut(&[u8]) -> Vec<Vec<u8>> + Send + 'static) -> SocketAddr {
    serve(UdpSocket::bind("127.0.0.1:0").unwrap(), replies)
}

fn serve(socket: UdpSocket, mut replies: impl FnMut(&[u8]) -> Vec<Vec<u8>> + Send + 'static) -> SocketAddr {
    let address = socket.local_addr().unwrap();
    thread::spawn(move || {
        let mut query = [0; 512];
        while let Ok((length, client)) = socket.recv_from(&mut query) {
            for reply in replies(&query[..length]) {
                socket.send_to(&reply, client).unwrap();
            }
        }
    });
    address
}

/// A reply that lists loopback addresses if the query is for IPv4, and nothing otherwise.
fn reply(query: &[u8], flags: [u8; 2], hosts: &[u8]) -> Vec<u8> {
    let hosts = if is_for_ipv4(query) { hosts } else { &[] };
    let mut reply = [&query[..2], &flags, &[0, 1, 0, hosts.len() as u8, 0, 0, 0, 0], &query[HEADER_BYTES..]].concat();
    for &host in hosts {
        reply.extend([0xC0, HEADER_BYTES as u8, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4, 127, 0, 0, host]);
    }
    reply
}

fn with_records(query: &[u8], flags: [u8; 2], answers: &[Vec<u8>], authorities: &[Vec<u8>]) -> Vec<u8> {
    let counts = [0, 1, 0, answers.len() as u8, 0, authorities.len() as u8, 0, 0];
    [&query[..2], &flags, &counts, &query[HEADER_BYTES..], &answers.concat(), &authorities.concat()].concat()
}

fn record(name: &str, kind: u8, data: &[u8]) -> Vec<u8> {
    [&encoded(name)[..], &[0, kind, 0, 1, 0, 0, 0, 60, 0, data.len() as u8], data].concat()
}

fn encoded(name: &str) -> Vec<u8> {
    name.split('.').chain([""]).flat_map(|label| [&[label.len() as u8], label.as_bytes()].concat()).collect()
}

fn asks_for(query: &[u8], name: &str) -> bool {
    query[HEADER_BYTES..].starts_with(&encoded(name))
}

fn is_for_ipv4(query: &[u8]) -> bool {
    query.ends_with(&[0, 1, 0, 1])
}

/// A server that knows only `peer.test`.
fn honest_server() -> SocketAddr {
    name_server(|query| {
        let is_known = asks_for(query, "peer.test");
        vec![if is_known { reply(query, SUCCESS, &[REFUSING, LISTENING]) } else { reply(query, NO_SUCH_NAME, &[]) }]
    })
}

fn silent_server() -> SocketAddr {
    name_server(|_| Vec::new())
}

/// Whether a connection to each name opens.
#[track_caller]
fn connects(target: Target, names: &[&str], hosts: &str, servers: &[SocketAddr]) -> Vec<bool> {
    let (_listener, port) = listen();
    // Prints 1 and closes the connection if it opened, and prints 0 if not.
    let source: String = names.iter().map(|name| open_socket(name, port) + "+.[%-]").collect();
    let program = Program::new(target, &source, &[]);
    let servers: String = servers.iter().map(|server| format!("nameserver {server}\n")).collect();
    program.folder.write("hosts", hosts).write("resolv.conf", servers + "search test\noptions timeout:1 attempts:2");
    let mut command = program.command();
    command.envs([("ESOC_HOSTS", "hosts"), ("ESOC_RESOLV_CONF", "resolv.conf")]);
    finish(&mut command, b"").expect_status(0).stdout.iter().map(|&byte| byte == 1).collect()
}

/// Whether a connection to the name opens within 20 seconds, with that `resolv.conf` and environment.
fn finds(name: &str, configuration: &str, variables: &[(&str, &str)]) -> bool {
    let (_listener, port) = listen();
    let program = Program::new(Target::host(), &(open_socket(name, port) + "."), &[]);
    program.folder.write("resolv.conf", configuration);
    let mut command = program.folder.command("timeout");
    command.arg("20").arg(&program.path).envs([("ESOC_HOSTS", "none"), ("ESOC_RESOLV_CONF", "resolv.conf")]);
    finish(command.envs(variables.iter().copied()), b"").stdout == [0]
}

#[track_caller]
fn finds_peer(servers: &[SocketAddr]) -> bool {
    connects(Target::host(), &["peer.test"], "", servers) == [true]
}

#[test]
fn names_come_from_the_hosts_file_and_then_from_dns() {
    let hosts = "127.0.0.2 listed\n127.0.0.1 other listed\n127.0.0.2 peer.test";
    let names = ["localhost", "LISTED", "peer.test", "peer", "unknown.test", "a..b", &"long".repeat(20)];
    for target in runnable_linux_targets() {
        assert_eq!(connects(target, &names, hosts, &[honest_server()]), [true, true, false, true, false, false, false]);
    }
}

#[test]
fn a_silent_server_is_given_up_on() {
    assert!(!finds_peer(&[silent_server()]));
    assert!(finds_peer(&[silent_server(), honest_server()]));
}

#[test]
fn a_failing_server_is_passed_over() {
    assert!(finds_peer(&[name_server(|query| vec![reply(query, SERVER_FAILURE, &[])]), honest_server()]));
}

#[test]
fn a_lost_query_is_sent_again() {
    let mut seen = 0;
    assert!(finds_peer(&[name_server(move |query| {
        seen += 1;
        if seen <= 2 { Vec::new() } else { vec![reply(query, SUCCESS, &[LISTENING])] }
    })]));
}

#[test]
fn replies_to_other_queries_are_ignored() {
    assert!(finds_peer(&[name_server(|query| {
        let altered = |index: usize| {
            let mut reply = reply(query, SUCCESS, &[REFUSING]);
            reply[index] ^= 1;
            reply
        };
        let echo = query.to_vec();
        vec![Vec::new(), vec![1; 5], echo, altered(0), altered(HEADER_BYTES + 1), reply(query, SUCCESS, &[LISTENING])]
    })]));
}

#[test]
fn rubbish_in_a_reply_does_not_crash_the_program() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let rubbish = name_server(move |query| {
        // One record, of any type but those that hold an address, with noise for its data.
        let mut reply = reply(query, SERVER_FAILURE, &[]);
        let (kind, length) = (random.next_u32() as u8 % 70, random.next_u32() as u8 % 40);
        reply[7] = 1;
        reply.extend([0xC0, 12, 0, if matches!(kind, 1 | 28) { 2 } else { kind }, 0, 1, 0, 0, 0, 0, 0, length]);
        let noise = length.saturating_sub(random.next_u32() as u8 % 2);
        reply.extend((0..noise).map(|_| [0, 1, 3, 0xC0, random.next_u32() as u8][random.next_u32() as usize % 5]));
        vec![reply]
    });
    let servers = [rubbish, rubbish, honest_server()];
    assert_eq!(connects(Target::host(), &["peer.test"; 100], "", &servers), [true; 100]);
}

/// A server that knows every name over TCP, and gives those `flags` and no address over UDP.
fn tcp_server(flags: [u8; 2]) -> SocketAddr {
    let both = |(listener, port): (TcpListener, u16)| Some((listener, UdpSocket::bind(("127.0.0.1", port)).ok()?));
    let (listener, socket) = std::iter::repeat_with(listen).find_map(both).unwrap();
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let mut length = [0; 2];
            stream.read_exact(&mut length).unwrap();
            let mut query = vec![0; u16::from_be_bytes(length).into()];
            stream.read_exact(&mut query).unwrap();
            let reply = reply(&query, SUCCESS, &[LISTENING; 100]);
            stream.write_all(&(reply.len() as u16).to_be_bytes()).and_then(|()| stream.write_all(&reply)).unwrap();
        }
    });
    serve(socket, move |query| vec![reply(query, flags, &[])])
}

#[test]
fn tcp_is_used_after_a_truncated_reply_and_on_request() {
    assert!(finds_peer(&[tcp_server(TRUNCATED)]));
    assert!(finds("peer.test", &format!("nameserver {}\noptions use-vc", tcp_server(NO_SUCH_NAME)), &[]));
}

#[test]
fn a_failure_for_one_search_domain_does_not_end_the_search() {
    let server = name_server(|query| {
        vec![if asks_for(query, "peer.test") {
            reply(query, SUCCESS, &[LISTENING])
        } else {
            reply(query, SERVER_FAILURE, &[])
        }]
    });
    assert!(finds("peer", &format!("nameserver {server}\nsearch broken.test test"), &[]));
}

#[test]
fn a_lost_query_is_sent_again_though_the_other_has_its_answer() {
    let mut is_first = true;
    assert!(finds_peer(&[name_server(move |query| {
        if !is_for_ipv4(query) {
            // ::1, where the peer does not listen.
            return vec![with_records(query, SUCCESS, &[record("peer.test", 28, &1_u128.to_be_bytes())], &[])];
        }
        if std::mem::take(&mut is_first) { Vec::new() } else { vec![reply(query, SUCCESS, &[LISTENING])] }
    })]));
}

/// One wait of 30 seconds would outlast the limit that `finds` sets.
#[test]
fn nothing_is_waited_for_that_cannot_help() {
    let refusing = name_server(|query| vec![[&query[..2], &[0x81, 0x85], &[0; 8][..]].concat()]);
    let only_ipv4 =
        name_server(|query| Vec::from_iter(is_for_ipv4(query).then(|| reply(query, SUCCESS, &[LISTENING]))));
    assert!(finds("peer.test", &format!("nameserver {refusing}\nnameserver {only_ipv4}\noptions timeout:30"), &[]));
}

#[test]
fn a_referral_is_not_final() {
    let referring =
        name_server(|query| vec![with_records(query, SUCCESS, &[], &[record("test", 2, &encoded("ns.test"))])]);
    let unwilling = name_server(|query| vec![reply(query, [0x81, 0], &[])]);
    assert!(finds_peer(&[referring, unwilling, honest_server()]));
}

#[test]
fn an_address_counts_only_if_it_is_the_names_own_or_that_of_its_alias() {
    let server = |records: Vec<Vec<u8>>| {
        name_server(move |query| {
            let real = [record("real.test", 1, &[127, 0, 0, LISTENING])];
            vec![with_records(query, SUCCESS, if asks_for(query, "real.test") { &real } else { &records }, &[])]
        })
    };
    let address = || record("other.test", 1, &[127, 0, 0, LISTENING]);
    let alias = |name, real| record(name, 5, &encoded(real));
    assert!(!finds_peer(&[server(vec![address()])]));
    assert!(finds_peer(&[server(vec![address(), alias("mid.test", "OTHER.test"), alias("Peer.Test", "mid.test")])]));
    assert!(finds_peer(&[server(vec![alias("peer.test", "real.test")])]));
    assert!(!finds_peer(&[server(vec![alias("peer.test", "mid.test"), alias("mid.test", "peer.test")])]));
}

#[test]
fn a_name_with_an_empty_label_is_none() {
    let names = ["peer..test", ".peer.test", "peer.test..", "peer.test."];
    assert_eq!(connects(Target::host(), &names, "", &[honest_server()]), [false, false, false, true]);
}

#[test]
fn an_address_may_be_written_short() {
    for target in crate::harness::runnable_targets() {
        assert_eq!(connects(target, &["127.1", "0x7f000001", "2130706433"], "", &[silent_server()]), [true; 3]);
    }
}

#[test]
fn the_environment_outranks_the_file() {
    let text = format!("nameserver {}\nsearch wrong", honest_server());
    assert!(!finds("peer", &text, &[]));
    assert!(finds("peer", &text, &[("LOCALDOMAIN", "other test")]));
    assert!(finds("peer.test", &text, &[("RES_OPTIONS", "single-request rotate")]));
    // Only the name as it is written leads to where nothing listens.
    let searched =
        name_server(|query| vec![reply(query, SUCCESS, &[if asks_for(query, "a.b") { REFUSING } else { LISTENING }])]);
    let text = format!("nameserver {searched}\nsearch test\noptions ndots:1");
    assert!(!finds("a.b", &text, &[]) && finds("a.b", &text, &[("RES_OPTIONS", "ndots:2")]));
}
